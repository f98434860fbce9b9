"""From failed checks to the findings that users read, in steps that know nothing of each other.

1. A test gives a ``Finding`` for each check that fails. Where photos are compared, ``vote`` decides.
2. ``settled`` applies what the estimator declares to each severity. Nothing else changes a severity.
3. ``diagnosed`` gives the findings of one slip one cause.
4. ``worded`` looks each cause up by its name.
"""

from stiqe.stress.findings.diagnosis import Diagnosis, diagnosed
from stiqe.stress.findings.finding import (
    COLUMNS,
    SEVERITIES,
    Case,
    Damage,
    Finding,
    ImagePair,
    LabelledImage,
    Severity,
    grouped,
    told,
)
from stiqe.stress.findings.severity import settled
from stiqe.stress.findings.votes import Vote, lead, vote
from stiqe.stress.findings.wording import Wording, worded

__all__ = [
    "COLUMNS",
    "SEVERITIES",
    "Case",
    "Damage",
    "Diagnosis",
    "Finding",
    "ImagePair",
    "LabelledImage",
    "Severity",
    "Vote",
    "Wording",
    "diagnosed",
    "grouped",
    "lead",
    "settled",
    "told",
    "vote",
    "worded",
]
