"""What an estimator's declarations, and its being a published method, make of a finding's severity."""

from dataclasses import replace

from stiqe.store.records import EstimatorRecord
from stiqe.stress.findings.finding import Finding
from stiqe.stress.findings.wording import Wording
from stiqe.words import listed

WORDING = {
    "sees-only-luma": Wording(
        "It does not see colour, because it is given only the luma of each image.",
        consequence='Luma is the default. To give it all three channels, declare color="rgb" or add :channels=rgb.',
    ),
    "crops-the-border": Wording(
        "It does not see damage at the border, because its crop option removes that."
    ),
    "outside-its-scope": Wording(
        "It is meant only for the kinds of damage in its declared scope.",
        consequence="Do not rely on it for other kinds.",
    ),
}


def settled(finding: Finding, record: EstimatorRecord, *, is_known_method: bool) -> Finding:
    if finding.in_any_code:
        return finding
    if excuse := _excuse(finding, record):
        return replace(finding, severity="declared", cause=excuse)
    return (
        replace(finding, severity="weakness") if is_known_method and finding.severity == "fault" else finding
    )


def _excuse(finding: Finding, record: EstimatorRecord) -> str:
    """A scope of ``white-noise`` holds damage of the kind ``noise``."""
    kind, colour, border = finding.damage
    if colour and record.color == "luma":
        return "sees-only-luma"
    if 0 < border <= record.crop:
        return "crops-the-border"
    if record.scope and not any(kind in meant for meant in record.scope):
        return "outside-its-scope"
    return ""


def unjudged_ladders(names: list[str]) -> list[Finding]:
    evidence = f"Its figures and findings leave out {listed(names or [''])}."
    return [Finding("out-of-scope", "declared", "outside-its-scope", evidence)] if names else []
