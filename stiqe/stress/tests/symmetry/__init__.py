"""Symmetry: does the score stay when nothing that matters changes?"""

from collections.abc import Iterator

import numpy as np

from stiqe.analysis.figures import ALL, Figure, Row, rows
from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import count, difference, highest, largest_at, percentile
from stiqe.images.samples import sample
from stiqe.plugin.pixels import Pixels, quantize
from stiqe.reports import Block
from stiqe.store.records import NO_PHOTO, EstimatorRecord, ScoredImage, Step
from stiqe.stress.analysis import Analysis
from stiqe.stress.definition import Measurements, StressTest
from stiqe.stress.findings import Case, Finding, Severity
from stiqe.stress.run import Run
from stiqe.stress.search import Search, Searcher
from stiqe.stress.tables import Column, figure_table
from stiqe.stress.tests.symmetry.changes import GROWS, HEIGHT, NAME, SYMMETRIES, trials
from stiqe.stress.wording import counted, score_text
from stiqe.stress.yardsticks import place_among, yardstick_trials

# In steps between yardsticks. With no reference, a score also moves with what the image shows.
SMALL, SMALL_WITHOUT_REFERENCE = 0.15, 1 / 3
GROWN = 1 / 3  # steps by which a sum worsens, at least, when the images are tiled
SAME_SCORE = 1e-3  # of the distance between the scores of a mild and a ruined image
ORDER = Step(NAME, "order")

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


def measure(run: Run) -> Measurements:
    """The details are each estimator's scores and their moves, by estimator and size."""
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


def find(analysis: Analysis, estimator: str, size: str) -> list[Finding] | None:
    scores, moves = analysis.details(NAME)[estimator, size]
    found = [
        *_order(analysis.run, estimator),
        *_broken(scores, moves, analysis.run.results.estimators[estimator]),
    ]
    return found if found or any(count(steps) for steps in moves.values()) else None


def _broken(scores: Scores, moves: dict[str, Floats], record: EstimatorRecord) -> Iterator[Finding]:
    small = SMALL if record.kind == "full-reference" else SMALL_WITHOUT_REFERENCE
    sized = False
    for name, steps in moves.items():
        moved, tried = np.count_nonzero(np.abs(steps) > small), int(count(steps))
        if 2 * moved <= tried or (sized and name == "widened"):
            continue
        sized |= name == "tiled"
        (photo,), (base, kind, words, cause) = largest_at(np.abs(steps)), SYMMETRIES[name]
        pair = [Step(NAME, base), Step(NAME, name)]
        before, after = scores.at(pair)[0, photo]
        severity: Severity = "weakness"
        if name == "tiled" and record.kind == "full-reference" and not (steps <= GROWN).any():
            kind, severity, cause = "grows-with-size", "fault", GROWS
        evidence = (
            f"{words} moves the score by over {small:.0%} of a step between JPEG qualities, on {moved} of "
            f"{counted(tried, 'photo')}; most on {scores.photos[photo]}, from {before:.4g} to {after:.4g}."
        )
        case = Case("", "", [scores.image(photo, step) for step in pair], scores.estimators)
        yield Finding(kind, severity, cause, evidence, name, case)


def _order(run: Run, estimator: str) -> Iterator[Finding]:
    found = run.results.searches.get((estimator, NO_PHOTO, ORDER))
    if found and abs(found["after"] - found["first"]) > SAME_SCORE * np.nan_to_num(
        abs(found["other"] - found["first"]), posinf=0
    ):
        first, after = score_text(found["first"]), score_text(found["after"])
        cause = "Depends on what it scored before: look for a cache, a global, a running mean or an unseeded generator."
        images = [ScoredImage(NO_PHOTO, ORDER, estimator, label) for label in ("other", "pair")]
        case = Case(
            "",
            "",
            images,
            [estimator],
            ["Scored before", f"The same image\nscored first: {first}\nscored after the other: {after}"],
        )
        evidence = f"One image scores {first} in a new process, and {after} after others."
        yield Finding("depends-on-order", "fault", cause, evidence, ORDER.impairment, case)


def section(analysis: Analysis) -> list[Block]:
    columns = [
        Column("Change, in steps", name.replace("-", " "), "symmetry_change", name)
        for name in (ALL, *SYMMETRIES)
    ]
    note = "A step is the distance between the estimator's scores of two adjacent JPEG qualities, of 95, 75, 40 and 10."
    return [
        figure_table(
            analysis, NAME, "Changes that should leave the score alone", columns, note, sheet="Symmetry"
        )
    ]


TEST = StressTest(
    name=NAME,
    purpose="A viewer's verdict stays when both images are mirrored, turned or tiled, when an error changes sign, and "
    "when a grey image comes as three channels. So should the score, whatever was scored before it. Sound estimators "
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
    section=section,
)
