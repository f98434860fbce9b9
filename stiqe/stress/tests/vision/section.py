"""The test's tables and plots."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from stiqe.reports import Block, Plot, Table
from stiqe.stress.measured import Measured
from stiqe.stress.report.plots import estimator_plots
from stiqe.stress.tests.vision import plots
from stiqe.stress.tests.vision.experiments import EXPERIMENTS, NAME
from stiqe.stress.tests.vision.figures import CUT, ERRORS, MATCHING, SPREAD, UNMATCHED, Sight
from stiqe.stress.tests.vision.invisible import MOST_ERRORS
from stiqe.stress.tests.vision.misalignment import MOVEMENTS, QUALITIES
from stiqe.words import listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FREQUENCY = "Cycles a degree"
PLAIN_ERROR, ALIKE = (
    0.45,
    0.05,
)  # the alignment of an estimator that sees only the size of the error, and a margin


def _table(
    measured: Measured[dict[str, Sight]],
    title: str,
    note: str,
    figures: Mapping[tuple[str, str], str],
    last: str,
    words: list[str],
) -> Table:
    """A row for each estimator: figures that have no size, and a ``last`` column of ``words``."""
    import pandas as pd

    names = list(measured.details)
    data: dict[Any, Sequence[Any]] = {("", "Estimator"): names}
    data |= {
        column: [measured.value(name, "", figure) for name in names] for column, figure in figures.items()
    }
    formats = {column: measured.figures[figure].format for column, figure in figures.items()}
    return Table(title, pd.DataFrame(data | {("", last): words}), note, formats)


def _scores(measured: Measured[dict[str, Sight]], sights: Sequence[Sight]) -> Table:
    figures = {
        (group.capitalize(), name or each.direction): each.figure
        for each in EXPERIMENTS
        for group, _, name in [each.name.partition("-")]
        if any(each.name in sight.responses for sight in sights)
    }
    figures |= {("Matching", "error"): MATCHING, ("Matching", "left out"): UNMATCHED}
    note = (
        "Detection and masking are alignments with people, up to 1; an estimator that sees only the size of the error "
        "gets about 0.45. The matching error is best at 0, and such an estimator gets 0.33. Figures at 8 bits are "
        "those of rounded stimuli, and do not compare with those on floats."
    )
    depths = [
        "floats, with rounding noise" if each.noise else "floats" if each.is_deep else "8 bits"
        for each in sights
    ]
    return _table(measured, "Vision scores", note, figures, "Tested on", depths)


def _conclusion(sight: Sight) -> str:
    def against_plain_error(masked: bool) -> str:
        own = [each.alignment for each in sight.responses.values() if each.experiment.masked == masked]
        gap = own[0] - PLAIN_ERROR if not masked else sum(own) / len(own) - PLAIN_ERROR
        return "better than" if gap > ALIKE else "worse than" if gap < -ALIKE else "no better than"

    return (
        f"{sight.name} predicts which faint patterns people see {against_plain_error(False)} the size of the error "
        f"alone does. It predicts what texture hides from them {against_plain_error(True)} that does."
    )


def _invisible(measured: Measured[dict[str, Sight]], sights: Sequence[Sight]) -> Table:
    figures = {("Score at people's threshold", end): name for name, end in SPREAD.items()}
    figures |= {("Best cut", "score"): CUT, ("Best cut", "misjudges"): ERRORS}
    errors = [each.invisibility.best_cut[1] for each in sights]
    holds = ["yes" if each <= MOST_ERRORS else "no" if each > MOST_ERRORS else "" for each in errors]
    note = (
        "If one score meant 'invisible', all patches at people's threshold would get it. The cut is the one that best "
        f"parts patches at half of that threshold from those at twice it, and holds if it misjudges {MOST_ERRORS:.0%} "
        "or fewer. At 8 bits, only patches of one step or more count. A cut that holds here may not hold on photos."
    )
    return _table(measured, "Which score is invisible", note, figures, "One threshold holds", holds)


def _misalignment(measured: Measured[dict[str, Sight]], sights: Sequence[Sight]) -> Table:
    import pandas as pd

    entries = [(sight, size) for sight in sights for size in measured.run.size_names]
    data: dict[Any, Sequence[Any]] = {("", "Estimator"): [sight.name for sight, _ in entries]}
    data |= {("", "Size"): [size for _, size in entries]} if len(measured.run.size_names) > 1 else {}
    for each in MOVEMENTS:
        for amount in each.amounts:
            column = (
                f"{each.name.capitalize()}, {each.unit}",
                f"{amount:g}" + "*" * (amount == each.unnoticed),
            )
            data[column] = [sight.quality(size, each, amount) for sight, size in entries]
    note = (
        "The JPEG quality (4:4:4) that scores as badly as a photo that is only moved: the median over photos. People "
        f"notice nothing up to the amounts marked *. The scale ends at {QUALITIES[0]} and at {QUALITIES[-1]}."
    )
    return Table("Misalignment", pd.DataFrame(data), note, ".0f")


def _plots(
    name: str,
    title: str,
    note: str,
    labels: tuple[str, str],
    sights: Sequence[Sight],
    draw: Callable[..., None],
) -> list[Plot]:
    by_name = {sight.name: sight for sight in sights}

    def panel(axes: "Axes", estimator: str) -> None:
        draw(axes, by_name[estimator])

    return estimator_plots(f"{NAME}-{name}", title, note, list(by_name), labels, panel)


def section(measured: Measured[dict[str, Sight]]) -> list[Block]:
    sights = list(measured.details.values())
    skipped = [name for name in measured.run.estimators if name not in measured.details]
    blocks: list[Block] = [f"All of it needs a reference, so it skips {listed(skipped)}."] if skipped else []
    if not sights:
        return blocks
    blocks += [*map(_conclusion, sights), _scores(measured, sights)]
    for each in EXPERIMENTS:
        blocks += _plots(
            each.name,
            f"{'Masking' if each.masked else 'Detection'}: {each.what}",
            "An estimator that sees as people do has a line of equal score along their threshold. Darker is worse.",
            ("Contrast of the masker" if each.masked else FREQUENCY, "Contrast of the patch"),
            [sight for sight in sights if each.name in sight.responses],
            partial(plots.draw_contours, each),
        )
    note = "Each line joins the gratings that match one of 5 cycles a degree. People's lines flatten as contrast grows."
    blocks += _plots(
        "matching", "Contrast matching", note, (FREQUENCY, "Contrast"), sights, plots.draw_matches
    )
    blocks.append(_invisible(measured, sights))
    note = "Each point is a patch. One threshold holds if a level line parts the left column from the right."
    labels = "Contrast, against people's threshold", "Score (better is up)"
    blocks += _plots("threshold", "Scores around people's threshold", note, labels, sights, plots.draw_spread)
    return [*blocks, _misalignment(measured, sights)]
