"""The test's figures, from all that it measured of each estimator."""

from dataclasses import dataclass
from functools import cached_property

from stiqe.analysis.figures import COUNT, SHARE, Figure, Row, rows
from stiqe.analysis.scores import Scores
from stiqe.analysis.summaries import percentile
from stiqe.store.records import EstimatorRecord
from stiqe.stress.measured import Measurements
from stiqe.stress.run import Run
from stiqe.stress.tests.vision.experiments import EXPERIMENTS, NAME
from stiqe.stress.tests.vision.invisible import Invisibility
from stiqe.stress.tests.vision.matching import Matches, matches
from stiqe.stress.tests.vision.misalignment import HALF_PIXEL, MOVEMENTS, SHIFT, Movement
from stiqe.stress.tests.vision.responses import Responses
from stiqe.stress.tests.vision.rounding import Noise, noise, rounds_inside
from stiqe.stress.trial import FULL_REFERENCE

MATCHING, UNMATCHED = "vision_matching", "vision_matching_left_out"
SPREAD = {f"vision_threshold_{end}": end for end in ("best", "median", "worst")}
CUT, ERRORS = "vision_threshold_cut", "vision_threshold_errors"
UNNOTICED, HALF = "vision_unnoticed_quality", "vision_half_pixel_quality"
SCORE = ".8g"  # faint patterns may move only a score's last digits

FIGURES = (
    *(
        Figure(
            each.figure,
            f"For {each.what}: Spearman's correlation between quality and faintness, from twice people's "
            "threshold to half of it.",
            "higher",
        )
        for each in EXPERIMENTS
    ),
    Figure(
        MATCHING,
        "The RMS of log10 of the ratio between the contrasts that score alike and those that look alike.",
        "lower",
    ),
    Figure(UNMATCHED, f"The number of gratings with no match, which {MATCHING} leaves out.", None, COUNT),
    *(
        Figure(name, f"Its {end} score of a patch at people's threshold.", None, SCORE, in_score_units=True)
        for name, end in SPREAD.items()
    ),
    Figure(
        CUT,
        "The score that best parts patches at half of people's threshold, which are as good or better, from those "
        "at twice that threshold.",
        None,
        SCORE,
        in_score_units=True,
    ),
    Figure(ERRORS, f"The share of those patches that {CUT} misjudges.", "lower", SHARE),
    Figure(
        UNNOTICED,
        "The JPEG quality that scores as badly as the largest shift, turn or scaling that people do not notice: "
        "the median over photos.",
        "higher",
        ".0f",
    ),
    Figure(HALF, "The same for a shift of half a pixel.", "higher", ".0f"),
)


@dataclass(frozen=True, eq=False)
class Sight:
    """What the test knows of one full-reference estimator."""

    name: str
    record: EstimatorRecord
    drawn: Scores
    photos: dict[str, Scores]  # by size
    matches: Matches | None

    @cached_property
    def rounds_inside(self) -> bool:
        return self.record.takes_deep and rounds_inside(self.drawn)

    @property
    def is_deep(self) -> bool:
        return self.record.takes_deep and not self.rounds_inside

    @cached_property
    def responses(self) -> dict[str, Responses]:
        """By experiment, for those that are meant for it."""
        meant = [each for each in EXPERIMENTS if each.trials[0].is_for(self.record)]
        return {each.name: Responses.of(each, self.drawn, self.is_deep) for each in meant}

    @cached_property
    def noise(self) -> list[Noise]:
        return noise(list(self.responses.values()))

    @cached_property
    def invisibility(self) -> Invisibility:
        return Invisibility.of(list(self.responses.values()))

    def score(self, badness: float) -> float:
        return float(badness * self.drawn.signs[0])

    def quality(self, size: str, movement: Movement, amount: float) -> float:
        """The median over photos of the JPEG quality that scores as badly."""
        return float(percentile(movement.qualities(self.photos[size], amount), 50))


def _rows(sight: Sight) -> list[Row]:
    values = {each.experiment.figure: each.alignment for each in sight.responses.values()}
    if sight.matches:
        values |= {MATCHING: sight.matches.error, UNMATCHED: sight.matches.unmatched}
    cut, errors = sight.invisibility.best_cut
    values |= dict(zip(SPREAD, map(sight.score, sight.invisibility.spread), strict=True))
    found = rows(sight.name, NAME, "", "", values | {CUT: sight.score(cut), ERRORS: errors})
    for size in sight.photos:
        found += rows(sight.name, NAME, SHIFT.name, size, {HALF: sight.quality(size, SHIFT, HALF_PIXEL)})
        for each in MOVEMENTS:
            found += rows(
                sight.name, NAME, each.name, size, {UNNOTICED: sight.quality(size, each, each.unnoticed)}
            )
    return found


def measure(run: Run) -> Measurements[dict[str, Sight]]:
    """Its details are each Sight, by name."""
    drawn, sizes, records = run.scores(), run.scores_of(NAME), run.results.estimators
    sights = {
        name: Sight(
            name,
            records[name],
            drawn.only(name),
            {each.size: each.only(name) for each in sizes},
            matches(run, name),
        )
        for name in run.estimators
        if records[name].kind in FULL_REFERENCE
    }
    return Measurements([row for sight in sights.values() for row in _rows(sight)], sights)
