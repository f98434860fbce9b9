"""Choosing the images that show each estimator at its worst."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from stiqe.analysis.figures import number_text
from stiqe.analysis.scores import Floats, Run, Scores
from stiqe.analysis.summaries import difference, highest, lowest, ratio
from stiqe.store.records import Step, Subject
from stiqe.stress import agreement, invariance, separability
from stiqe.stress.definition import Findings
from stiqe.stress.trial import UNDISTORTED, rung
from stiqe.stress_report.dossier import Dossier
from stiqe.stress_report.exhibits import Counterexample, Exhibit

MOST_VIOLATIONS = 2  # for each estimator, on different ladders
TIE = 1e-12  # a gap in mean rank that is only rounding

Image = tuple[int, Step]  # a photo's index and a step
Candidate = tuple[float, Counterexample]  # with how bad it is, to choose among sizes


def counterexamples(dossier: Dossier, findings: Mapping[str, Findings]) -> list[Counterexample]:
    run = dossier.run
    found: list[Counterexample] = []
    if "monotonicity" in findings:
        found += _violations(run, findings["monotonicity"].tables["violations"])
    for test, search in (("separability", _confusions), ("invariance", _shifts), ("agreement", _disputes)):
        if test in findings:
            candidates = [candidate for scores in run.sizes for candidate in search(dossier, scores)]
            candidates.sort(key=lambda candidate: candidate[0])
            found += {example.estimators[0]: example for _, example in candidates}.values()
    return found


def _exhibits(scores: Scores, estimators: list[str], images: list[Image]) -> list[Exhibit]:
    """Two images, with each estimator's scores of them and its choice."""
    remarks: list[list[str]] = [[], []]
    for estimator in estimators:
        own = scores.only(estimator)
        values = [float(own.values[0, photo, own.position[step]]) for photo, step in images]
        for index, text in enumerate(_distinct(values)):
            better = own.signs[0] * values[index] < own.signs[0] * values[1 - index]
            remarks[index].append(f"{estimator}: {text}" + (" (rated better)" if better else ""))
    return [
        Exhibit(Subject(scores.photos[photo], scores.size), step, "\n".join(lines))
        for (photo, step), lines in zip(images, remarks, strict=True)
    ]


def _distinct(values: list[float]) -> list[str]:
    """The values with as many digits as tell them apart."""
    candidates = ([number_text(value, f".{digits}g") for value in values] for digits in range(4, 18))
    return next(texts for texts in candidates if len(set(texts)) == len(set(values)))


def _violations(run: Run, violations: pd.DataFrame) -> Iterator[Counterexample]:
    by_size = {scores.size: scores for scores in run.sizes}
    worst = violations.sort_values("delta_qe", ascending=False, kind="stable")
    rows = worst.drop_duplicates(["estimator", "impairment"]).to_dict("records")
    for estimator in run.estimators:
        own = [
            row
            for row in rows
            if row["estimator"] == estimator and run.in_scope(estimator, row["impairment"])
        ]
        for row in own[:MOST_VIOLATIONS]:
            scores, ladder = by_size[row["size"]], row["impairment"]
            photo = scores.photos.index(row["photo"])
            images = [(photo, rung(ladder, row[end]).step) for end in ("milder", "harsher")]
            gain = number_text(row["delta_qe"], ".3g")
            note = f"The second image is the more damaged, yet its score is better by {gain}."
            yield Counterexample(
                [estimator], f"Worst {ladder} violation", note, _exhibits(scores, [estimator], images)
            )


def _place(values: Floats) -> tuple[int, ...]:
    """Where the largest value is, NaN aside."""
    return tuple(map(int, np.argwhere(values == highest(values.ravel()))[0]))


def _confusions(dossier: Dossier, scores: Scores) -> Iterator[Candidate]:
    run = dossier.run
    ladders = list(run.results.ladders)
    for estimator, ends in zip(run.estimators, separability.extremes(run, scores), strict=True):
        good, bad = (
            ends[:, 0],
            np.where([run.in_scope(estimator, name) for name in ladders], ends[:, 1:], np.nan),
        )
        excess = float(difference(highest(good), lowest(bad.ravel())))
        if excess >= 0:
            photo, ladder = _place(-bad)
            images = [(_place(good)[0], UNDISTORTED.step), (photo, run.rungs(ladders[ladder])[-1])]
            note = "The undistorted photo scores no better than the badly distorted one."
            yield (
                excess,
                Counterexample([estimator], "Worst confusion", note, _exhibits(scores, [estimator], images)),
            )


def _shifts(dossier: Dossier, scores: Scores) -> Iterator[Candidate]:
    for estimator in scores.estimators:
        verdict = dossier.verdict(estimator, invariance.NAME, scores.size)
        if verdict is None or verdict.tone == "good":
            continue
        by_codec = invariance.crop_steps(dossier.run)
        crops = [steps for codec, steps in by_codec.items() if dossier.run.in_scope(estimator, codec)]
        badness = np.stack([scores.only(estimator).badness(steps)[0] for steps in crops])
        spreads = invariance.spread(badness)
        codec, photo = _place(spreads)
        images = [(photo, crops[codec][_place(way * badness[codec, photo])[0]]) for way in (-1, 1)]
        spread = number_text(spreads[codec, photo], ".3g")
        note = f"Two crops of one image, a few pixels apart, differ in score by {spread}."
        example = Counterexample(
            [estimator], "Largest change with a shift", note, _exhibits(scores, [estimator], images)
        )
        yield float(spreads[codec, photo]), example


def _disputes(dossier: Dossier, scores: Scores) -> Iterator[Candidate]:
    """For each estimator, the two images of one photo on which it and the others are furthest opposed."""
    run = dossier.run
    standing = agreement.distorted(run, scores)
    for badness in standing:
        badness[:] = pd.Series(badness.ravel()).rank(pct=True).to_numpy().reshape(badness.shape)
    ladders, longest = [run.rungs(name) for name in run.results.ladders], standing.shape[-1]
    standing = standing.reshape(*standing.shape[:2], -1)
    totals, counts = np.nansum(standing, axis=0), np.count_nonzero(~np.isnan(standing), axis=0)
    for estimator, own in zip(run.estimators, standing, strict=True):
        sharpness, photo, pair = sharpest(own, ratio(totals - own, counts - 1))
        if sharpness > TIE:
            opposition = standing[:, photo, pair[0]] - standing[:, photo, pair[1]]
            rival = run.estimators[_place(opposition)[0]]
            against, others = np.count_nonzero(opposition > 0), np.count_nonzero(~np.isnan(opposition)) - 1
            note = f"{estimator} prefers the first image. "
            note += f"{rival} prefers" if against == 1 else f"{against} of the {others} others prefer"
            images = [(photo, ladders[place // longest][place % longest]) for place in pair]
            exhibits = _exhibits(scores, [estimator, rival], images)
            yield (
                sharpness,
                Counterexample([estimator, rival], "Sharpest disagreement", f"{note} the second.", exhibits),
            )


def sharpest(own: Floats, others: Floats) -> tuple[float, int, tuple[int, ...]]:
    """The row, and the two places in it, where the smaller of two opposite gaps is largest; and that gap.

    The first place is the lower in ``own``. Rows are searched until none can hold a larger gap.
    """
    bounds = np.nan_to_num(highest(own - others) - lowest(own - others)) / 2
    best: tuple[float, int, tuple[int, ...]] = 0.0, 0, ()
    for row in np.argsort(-bounds, kind="stable"):
        if bounds[row] <= best[0]:
            break
        gaps = np.minimum(own[row] - own[row, :, None], others[row, :, None] - others[row])
        if (gap := float(highest(gaps.ravel()))) > best[0]:
            best = gap, int(row), _place(gaps)
    return best
