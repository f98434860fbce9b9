"""Symmetry: does the score stay when nothing that matters changes?"""

from collections.abc import Iterator

import numpy as np

from stiqe.analysis.figures import ALL, Figure, Row, rows
from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import count, difference, highest, lowest, percentile
from stiqe.images.samples import sample
from stiqe.plugin.pixels import Pixels, quantize
from stiqe.reports import Block
from stiqe.store.records import NO_PHOTO, EstimatorRecord, ScoredImage, Step
from stiqe.stress.definition import StressTest
from stiqe.stress.findings import Case, Finding, lead, vote
from stiqe.stress.findings.phrases import score_text
from stiqe.stress.measured import Measured, Measurements
from stiqe.stress.report.tables import Column, figure_table
from stiqe.stress.run import Run
from stiqe.stress.search import Search, Searcher
from stiqe.stress.tests.symmetry.changes import HEIGHT, NAME, NARROW, SYMMETRIES, WIDE, trials
from stiqe.stress.tests.symmetry.wording import DIAGNOSES, WORDING
from stiqe.stress.yardsticks import place_among, yardstick_trials

# Results of STIQE 0.2 lack the weaker and stronger damage. These moves, in steps between yardsticks, stand in for it.
IN_STEPS = {NARROW: 0.15, WIDE: 1 / 3}
SAME_SCORE = 1e-3  # of a mild image's score, or of its distance from a ruined image's if that is less
ORDER = Step(NAME, "order")

Moves = dict[
    tuple[str, str], tuple[Scores, dict[str, Floats]]
]  # by estimator and size: its scores, and their moves

FIGURES = (
    Figure(
        "symmetry_change",
        "The median over photos of how far the score moves, in the estimator's own steps between "
        "JPEG qualities 95, 75, "
        "40 and 10. Over all symmetries, it is the largest.",
        None,
        ".0%",
    ),
)


def _order_pair(record: EstimatorRecord, label: str) -> tuple[Pixels, Pixels]:
    """Both have one shape, which a cache may take for the same image."""
    side, photo = max(HEIGHT, record.min_size), sample("camera" if label == "pair" else "aero")
    reference = np.pad(photo[100:, 100:], (0, side), mode="symmetric")[:side, :side]
    return reference, quantize(
        reference + np.random.default_rng(0).normal(0, 8 if label == "pair" else 40, reference.shape)
    )


def score_in_order(searcher: Searcher) -> dict[str, float]:
    pair, other = (_order_pair(searcher.record, label) for label in ("pair", "other"))
    found = {"other": searcher.score(*other).score, "after": searcher.score(*pair).score}
    searcher.restart()
    return found | {"first": searcher.score(*pair).score}


def _moves(scores: Scores) -> dict[str, Floats]:
    """By symmetry: for each photo, how many steps worse one estimator's score becomes."""
    marks = scores.badness([trial.step for trial in yardstick_trials(NAME)])[0]
    found = {}
    for name, symmetry in SYMMETRIES.items():
        pairs = scores.badness([Step(NAME, symmetry.base), Step(NAME, name)])[0]
        places = np.array([place_among(*each) for each in zip(pairs, marks, strict=True)])
        found[name] = difference(places[:, 1], places[:, 0])
    return found


def measure(run: Run) -> Measurements[Moves]:
    found: list[Row] = []
    details = {}
    for scores in run.scores_of(NAME):
        for name in run.estimators:
            moves = _moves(scores.only(name))
            details[name, scores.size] = scores.only(name), moves
            medians = {key: float(percentile(np.abs(steps), 50)) for key, steps in moves.items()}
            for key, value in {ALL: float(highest(np.array([*medians.values()]))), **medians}.items():
                found += rows(name, NAME, key, scores.size, {"symmetry_change": value})
    return Measurements(found, details)


def find(measured: Measured[Moves], estimator: str, size: str) -> list[Finding] | None:
    (scores, moves), run = measured.details[estimator, size], measured.run
    found = [*_order(run, estimator), *_broken(scores, moves, run.results.estimators[estimator])]
    return found if found or any(count(steps) for steps in moves.values()) else None


def _beyond(scores: Scores, name: str, strengths: tuple[int, int], steps: Floats) -> Floats:
    """For each photo: 1 if the change scores worse than all strengths of the damage, -1 if better, and else 0."""
    marks = scores.badness([Step(NAME, SYMMETRIES[name].base, each) for each in (None, *strengths)])[0]
    leads = lead(marks.T, scores.badness([Step(NAME, name)])[0, :, 0], marks)
    return np.where(
        np.isnan(marks).any(axis=1),
        np.sign(np.trunc(steps / IN_STEPS[strengths])),
        np.trunc(leads.mean(axis=0)),
    )


def _broken(scores: Scores, moves: dict[str, Floats], record: EstimatorRecord) -> Iterator[Finding]:
    has_reference = record.kind == "full-reference"
    for name, steps in moves.items():
        beyond = _beyond(scores, name, NARROW if has_reference else WIDE, steps)
        if photos := vote(beyond != 0, beyond):
            photo, (base, kind, cause, words, sums) = photos.photos[0], SYMMETRIES[name]
            pair = [Step(NAME, base), Step(NAME, name)]
            before, after = scores.at(pair)[0, photo]
            evidence = f"{words} moves the score {photos}. "
            evidence += f"On {scores.photos[photo]} it goes from {before:.4g} to {after:.4g}."
            case = Case(
                "", "", [scores.image(photo, step) for step in pair], scores.estimators, references=True
            )
            if sums and has_reference and lowest(_beyond(scores, name, WIDE, steps)) > 0:
                yield Finding("grows-with-size", "fault", "grows-with-size", evidence, name, case)
            else:
                yield Finding(kind, "weakness", cause, evidence, name, case)


def _order(run: Run, estimator: str) -> Iterator[Finding]:
    found = run.results.searches.get((estimator, NO_PHOTO, ORDER))
    if found and abs(found["after"] - found["first"]) > SAME_SCORE * np.nan_to_num(
        np.fmin(abs(found["first"]), abs(found["other"] - found["first"])), posinf=0
    ):
        first, after = score_text(found["first"]), score_text(found["after"])
        images = [ScoredImage(NO_PHOTO, ORDER, estimator, label) for label in ("other", "pair")]
        captions = [
            "Scored before",
            f"The same image\nscored first: {first}\nscored after the other: {after}",
        ]
        case = Case("", "", images, [estimator], captions)
        evidence = f"One image scores {first} in a new process, and {after} after others."
        yield Finding(
            "depends-on-order", "fault", "keeps-state", evidence, ORDER.impairment, case, in_any_code=True
        )


def section(measured: Measured[Moves]) -> list[Block]:
    columns = [
        Column("Change, in steps", name.replace("-", " "), "symmetry_change", name)
        for name in (ALL, *SYMMETRIES)
    ]
    note = "A step is the distance between the estimator's scores of two adjacent JPEG qualities, of 95, 75, 40 and 10."
    return [
        figure_table(measured, "Changes that should leave the score alone", columns, note, sheet="Symmetry")
    ]


TEST = StressTest(
    name=NAME,
    purpose="A viewer's verdict stays when both images are mirrored, turned or tiled, when an error changes sign, and "
    "when a grey image comes as three channels. So should the score, whatever was scored before it. Correct estimators "
    "break some of these on purpose, when they scale images by their size or use oriented filters.",
    order=8,
    trials=trials,
    searches=lambda _: [
        Search(
            ORDER, score_in_order, lambda _, record, __, label: _order_pair(record, label), takes_photo=False
        )
    ],
    options={"photos": 4},
    figures=FIGURES,
    measure=measure,
    headline="symmetry_change",
    headline_label="change, in steps",
    find=find,
    diagnoses=DIAGNOSES,
    wording=WORDING,
    section=section,
)
