"""The distortions that an estimator judges far more kindly, or far more harshly, than people do."""

from typing import TYPE_CHECKING

import numpy as np

from stiqe.analysis.scores import Floats
from stiqe.analysis.summaries import mean, percentile
from stiqe.store.records import EstimatorRecord, ScoredImage, Subject
from stiqe.stress.findings import Case, Finding, Severity
from stiqe.stress.tests.forecast.calibration import FEWEST_CELLS
from stiqe.stress.tests.forecast.figures import Details
from stiqe.stress.tests.forecast.kadid import DISTORTIONS, LABELS, LEVELS, NAME, STEPS, Distortion

if TYPE_CHECKING:
    from stiqe.stress.analysis import Analysis

# In points of the five-point scale: over a distortion's levels, and at the worst of them.
FAR_ON_AVERAGE, FAR_AT_WORST = 0.75, 1.0
GRADES = ("very severe", "severe", "moderate", "mild", "invisible")  # 1 to 5


def ratings(scores: Floats) -> Floats:
    """Scores on people's scale: a photo's k-th best image gets the k-th best of its labels."""
    from scipy.stats import rankdata

    rated = np.full(scores.shape, np.nan)
    for row, own in zip(rated, scores, strict=True):
        scored = ~np.isnan(own)
        if scored.sum() >= FEWEST_CELLS and len(np.unique(own[scored])) > 1:
            row[scored] = np.interp(
                rankdata(own[scored]) - 1, np.arange(scored.sum()), np.sort(LABELS[scored])
            )
    return rated


def find(analysis: "Analysis", estimator: str, size: str) -> list[Finding] | None:
    details: Details = analysis.details(NAME)
    gaps = ratings(details.scores[estimator]) - LABELS
    if np.isnan(gaps).all():
        return None
    typical = percentile(gaps.T, 50).reshape(-1, LEVELS)  # over the photos
    average, findings = np.nan_to_num(mean(typical)), []
    for index in np.argsort(-abs(average), kind="stable"):
        sign = np.sign(average[index])
        worst = np.nan_to_num(sign * typical[index])
        if abs(average[index]) < FAR_ON_AVERAGE or worst.max() < FAR_AT_WORST:
            continue
        distortion, cell = DISTORTIONS[index], index * LEVELS + worst.argmax()
        label, rating = LABELS[cell], LABELS[cell] + sign * worst.max()
        evidence = (
            f"It rates {distortion.impairment} at level {STEPS[cell].level} as {_grade(rating)}; "
            f"people rate it as {_grade(label)} ({rating:.1f} of 5, against a proxy label of {label:.1f})."
        )
        photo = int(np.nanargmin(abs(gaps[:, cell] - sign * worst.max())))
        case = _pair(estimator, details.subjects[photo], details.scores[estimator][photo], gaps[photo], cell)
        kind, how = ("too-kind", "kindly") if sign > 0 else ("too-harsh", "harshly")
        severity, reason = _severity(analysis.run.results.estimators[estimator], distortion, sign > 0)
        cause = f"Judges some distortions far more {how} than people do{reason}."
        findings.append(Finding(kind, severity, cause, evidence, distortion.impairment, case))
    return findings


def _severity(record: EstimatorRecord, distortion: Distortion, kind: bool) -> tuple[Severity, str]:
    if record.scope and distortion.impairment not in record.scope:
        return "declared", ", outside its scope"
    if kind and record.color == "luma" and distortion.family == "colour":
        return "declared", ", as it sees no colour"
    return "weakness", ""


def _pair(estimator: str, subject: Subject, scores: Floats, gaps: Floats, cell: int) -> Case:
    """The misjudged image, and one that people order the other way, and that the estimator itself rates fairly."""
    sign = np.sign(gaps[cell])
    lead = sign * (LABELS - LABELS[cell])
    opposed = (lead > 0) & (sign * scores <= sign * scores[cell])
    other = [int(np.argmax(np.where(opposed, lead - abs(gaps), -np.inf)))] if opposed.any() else []
    images = [ScoredImage(subject, STEPS[each]) for each in (cell, *other)]
    title = f"{estimator} is too {'kind to' if sign > 0 else 'harsh on'} {STEPS[cell].impairment}"
    return Case(title, "", images, [estimator])


def _grade(rating: float) -> str:
    return GRADES[int(rating + 0.5) - 1]
