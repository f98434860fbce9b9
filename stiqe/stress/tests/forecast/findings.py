"""The distortions that an estimator judges far more kindly, or far more harshly, than people do."""

import numpy as np

from stiqe.analysis.scores import Floats
from stiqe.analysis.summaries import mean, percentile
from stiqe.store.records import ScoredImage, Subject
from stiqe.stress.findings import Case, Damage, Finding, Wording
from stiqe.stress.measured import Measured
from stiqe.stress.tests.forecast.calibration import FEWEST_CELLS
from stiqe.stress.tests.forecast.figures import Details
from stiqe.stress.tests.forecast.kadid import DISTORTIONS, LABELS, LEVELS, STEPS

# In points of the five-point scale: over a distortion's levels, and at the worst of them.
FAR_ON_AVERAGE, FAR_AT_WORST = 0.75, 1.0
GRADES = ("very severe", "severe", "moderate", "mild", "invisible")  # 1 to 5

WORDING = {
    f"is-{more}-than-people": Wording(
        f"It judges some distortions far more {how} than people do.",
        consequence=f"It will rank images with them too {where}.",
    )
    for more, how, where in (("kinder", "kindly", "high"), ("harsher", "harshly", "low"))
}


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


def find(measured: Measured[Details], estimator: str, size: str) -> list[Finding] | None:
    details = measured.details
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
            f"It rates {distortion.impairment} at level {STEPS[cell].level} as {_grade(rating)} ({rating:.1f} of 5). "
            f"People rated that distortion of other photos as {_grade(label)} ({label:.1f} of 5, a proxy label)."
        )
        photo = int(np.nanargmin(abs(gaps[:, cell] - sign * worst.max())))
        case = _pair(estimator, details.subjects[photo], details.scores[estimator][photo], gaps[photo], cell)
        kind, cause = (
            ("too-kind", "is-kinder-than-people") if sign > 0 else ("too-harsh", "is-harsher-than-people")
        )
        damage = Damage(distortion.impairment, colour=sign > 0 and distortion.family == "colour")
        findings.append(
            Finding(kind, "weakness", cause, evidence, distortion.impairment, case, damage=damage)
        )
    return findings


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
