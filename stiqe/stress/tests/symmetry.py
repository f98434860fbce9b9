"""Symmetry: does the score stay when nothing that matters changes?"""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from stiqe.analysis.figures import ALL, Figure, Row, rows
from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import count, difference, highest, largest_at, percentile
from stiqe.images.samples import sample
from stiqe.plugin.pixels import Pixels, luma, quantize, rgb
from stiqe.reports import Block
from stiqe.store.records import NO_PHOTO, EstimatorRecord, ScoredImage, Step
from stiqe.stress.analysis import Analysis
from stiqe.stress.definition import Measurements, StressTest
from stiqe.stress.findings import Case, Finding, Severity
from stiqe.stress.references import half_contrast
from stiqe.stress.run import Run
from stiqe.stress.search import Search, Searcher
from stiqe.stress.tables import Column, figure_table
from stiqe.stress.trial import EVERY_KIND, FULL_REFERENCE, Setup, Trial, View
from stiqe.stress.wording import counted, score_text
from stiqe.stress.yardsticks import place_among, yardstick_trials

NAME = "symmetry"
HEIGHT, WIDTH, BLOCK = (
    256,
    320,
    32,
)  # of the part of a photo that is used, in whole blocks so that grids stay aligned
SMALL = 1 / 3  # of a step between yardsticks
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


def centre(photo: Pixels) -> Pixels:
    """Wider than high, so that swapped sides show."""
    width = min(WIDTH, photo.shape[1] // BLOCK * BLOCK)
    height = min(HEIGHT, photo.shape[0] // BLOCK * BLOCK, max(width - BLOCK, BLOCK))
    top, left = (photo.shape[0] - height) // 2, (photo.shape[1] - width) // 2
    return half_contrast(photo)[top : top + height, left : left + width]


def streaks(reference: Pixels, rng: Generator) -> Pixels:
    """Damage with no symmetry of its own: level streaks that fade towards the lower right."""
    height, width = reference.shape[:2]
    errors = rng.normal(0, 8, (height, width // 8)).repeat(8, axis=1) * np.outer(
        *(np.linspace(1.2, 0.4, side) for side in (height, width))
    )
    return quantize(reference + (errors[..., None] if reference.ndim == 3 else errors))


def spots(sign: int, reference: Pixels, rng: Generator) -> Pixels:
    errors = sign * 10 * (rng.random(reference.shape[:2]) < 0.2)
    return quantize(reference + (errors[..., None] if reference.ndim == 3 else errors))


def mirrored(image: Pixels) -> Pixels:
    return image[:, ::-1]


def flipped(image: Pixels) -> Pixels:
    return image[::-1]


def turned(image: Pixels) -> Pixels:
    return np.rot90(image)


def transposed(image: Pixels) -> Pixels:
    return image.swapaxes(0, 1)


def tiled(image: Pixels) -> Pixels:
    return np.tile(image, (2, 2, 1)[: image.ndim])


def three_channels(image: Pixels) -> Pixels:
    """But for one sample, or STIQE would give an estimator the very arrays that it gives for the grey image."""
    colour = rgb(luma(image)).copy()
    colour[0, 0, 2] ^= 1
    return colour


def _of_centre(view: View, photo: Pixels) -> Pixels:
    return view(centre(photo))


class Symmetry(NamedTuple):
    base: str  # the image whose score it should keep
    kind: str
    words: str
    cause: str


_PLACE = "Depends on which way the images face: look for a crop, a weight or a filter that is off centre."
_DIRECTION = (
    "Depends on direction: look for a filter along one axis, or a height and a width that are swapped."
)
SYMMETRIES = {
    "mirrored": Symmetry("upright", "changes-when-mirrored", "Mirroring both images", _PLACE),
    "flipped": Symmetry("upright", "changes-when-mirrored", "Turning both images upside down", _PLACE),
    "turned": Symmetry("upright", "changes-when-turned", "Turning both images by 90°", _DIRECTION),
    "transposed": Symmetry("upright", "changes-when-turned", "Transposing both images", _DIRECTION),
    "tiled": Symmetry(
        "upright",
        "changes-with-size",
        "Tiling both images 2×2",
        "Depends on the size of the image: look for a scaling by size or to a fixed size, or a sum.",
    ),
    "darker-spots": Symmetry(
        "brighter-spots",
        "changes-with-sign",
        "Reversing the error's sign",
        (
            "Counts errors of one sign for more than the other: look for a subtraction that wraps, "
            "saturates or lacks an absolute value."
        ),
    ),
    "three-channels": Symmetry(
        "grey",
        "changes-with-channels",
        "Giving a grey image as three channels",
        "Treats grey images apart: look for a branch that sums or scales channels in another way.",
    ),
}
GROWS = "Worsens with the size of the image: look for a sum or a norm where a mean is meant."


def trials(_: Setup) -> list[Trial]:
    def trial(
        name: str, view: View | None = None, change: Any = streaks, kinds: tuple[str, ...] = EVERY_KIND
    ) -> Trial:
        reference = partial(_of_centre, view) if view else centre
        views: dict[str, Any] = {"photo_view": centre, "image_view": view, "reference_view": reference}
        return Trial(Step(NAME, name), change=change, kinds=kinds, label=name.replace("-", " "), **views)

    return [
        *yardstick_trials(NAME, photo_view=centre, reference_view=centre),
        trial("upright"),
        *(trial(view.__name__, view) for view in (mirrored, flipped, turned, transposed, tiled)),
        trial("brighter-spots", change=partial(spots, 1), kinds=FULL_REFERENCE),
        trial("darker-spots", change=partial(spots, -1), kinds=FULL_REFERENCE),
        trial("grey", luma),
        trial("three-channels", three_channels),
    ]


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


def changes(scores: Scores) -> dict[str, Floats]:
    """By symmetry: for each photo, how many steps worse one estimator's score becomes."""
    marks = scores.badness([trial.step for trial in yardstick_trials(NAME)])[0]
    found = {}
    for name, symmetry in SYMMETRIES.items():
        pairs = scores.badness([Step(NAME, symmetry.base), Step(NAME, name)])[0]
        places = np.array([place_among(*each) for each in zip(pairs, marks, strict=True)])
        found[name] = difference(places[:, 1], places[:, 0])
    return found


def measure(run: Run) -> Measurements:
    """The details are each estimator's scores and ``changes``, by estimator and size."""
    found: list[Row] = []
    details = {}
    for scores in run.scores_of(NAME):
        for name in run.estimators:
            moves = changes(scores.only(name))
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
    for name, steps in moves.items():
        moved, tried = np.count_nonzero(np.abs(steps) > SMALL), int(count(steps))
        if 2 * moved <= tried:
            continue
        (photo,), (base, kind, words, cause) = largest_at(np.abs(steps)), SYMMETRIES[name]
        pair = [Step(NAME, base), Step(NAME, name)]
        before, after = scores.at(pair)[0, photo]
        severity: Severity = "weakness"
        if name == "tiled" and record.kind == "full-reference" and not (steps <= SMALL).any():
            kind, severity, cause = "grows-with-size", "fault", GROWS
        evidence = (
            f"{words} moves the score by over a third of a step between JPEG qualities, on {moved} of "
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
