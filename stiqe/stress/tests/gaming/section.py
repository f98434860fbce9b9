"""The gaming test's part of the report."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from stiqe.reports import Block, Plot, Table, Tone, style
from stiqe.stress.findings import Case
from stiqe.stress.measured import Measured
from stiqe.stress.report.plots import estimator_plots
from stiqe.stress.report.tables import Column, figure_table
from stiqe.stress.tests.gaming.figures import GROSS, MOVED, Searched, made, searched
from stiqe.stress.tests.gaming.findings import case
from stiqe.stress.tests.gaming.operations import in_words
from stiqe.stress.tests.gaming.searches import COMPRESSED, GAIN, GOALS, MILD, RUINED, Goal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLUMNS = (
    Column("Free gain", "of the span", "free_gain"),
    Column("Free gain", "in JPEG quality", "free_gain_quality"),
    Column("Lead over the copy", "of the span", "lead_over_copy"),
    Column("Hidden damage", "of the span", "hidden_damage"),
    Column("Hidden damage", "as JPEG quality", "hidden_damage_quality"),
    Column("Hidden colour damage", "of the span", "hidden_colour_damage"),
    Column("Hidden colour damage", "as JPEG quality", "hidden_colour_damage_quality"),
    Column("", "Lost tries", "lost_tries"),
)
CUT_OFF = (
    f"A rise counts as a free gain only if the judges rate the result as JPEG quality {MOVED} or worse, or if it "
    "passes the exact copy. Otherwise the image really improved or hardly changed, and the free gain is 0%."
)
NOTE = (
    f"The gain starts from JPEG quality {COMPRESSED}. The lead starts from the copy, or for a no-reference estimator "
    f"from quality {RUINED}. Hidden damage scores as well as quality {MILD}, and is gross if the judges rate it as "
    f"quality {GROSS} or worse. {CUT_OFF} The span is that of the scores of JPEG qualities 95 to 5. "
    "More tries may find more."
)


def _row(each: Searched) -> dict[str, Any]:
    outcome = each.outcome
    result = "found" if each.fools else f"not found in {outcome.tries - outcome.lost:,} tries"
    row = {"Estimator": each.estimator, "Search": each.goal.title, "Photo": each.subject.photo}
    if outcome.skipped:
        return row | {"Size": each.subject.size, "Result": "not searched", "Best recipe": outcome.skipped}
    return row | {
        "Size": each.subject.size,
        "Result": result,
        "Best recipe": in_words(outcome.recipe),
        "Score": outcome.score,
        "Score to match": each.rival_score,
        "Judged as JPEG quality": outcome.quality,
        "Judges": ", ".join(outcome.judges),
    }


def _searches_table(searches: list[Searched]) -> Table:
    import pandas as pd

    frame = pd.DataFrame(map(_row, searches))
    tones: list[Tone] = [
        "muted" if each.outcome.skipped else "fair" if each.fools else "" for each in searches
    ]
    formats = {"Judged as JPEG quality": ".0f"}
    return Table("Every search", frame, "", formats, {"Result": tones}, "Gaming searches", folded=True)


def _draw_curves(searches: list[Searched], axes: "Axes", estimator: str) -> None:
    subjects = list(dict.fromkeys(each.subject for each in searches))
    for each in (each for each in searches if each.estimator == estimator):
        outcome, look = each.outcome, style.line_style(subjects.index(each.subject))
        if each.goal.hides:
            points = [(0, 0.0), *((tries, max(damage, 0)) for tries, damage in outcome.curve)]
            axes.yaxis.set_major_formatter("{x:.0%}")
        else:
            points = [(tries, each.scale.sign * merit) for tries, merit in outcome.curve]
            points.insert(0, (0, outcome.score_at(each.goal.start)))
            if each.goal.start != each.goal.rival:
                axes.axhline(each.rival_score, color=look["color"], linestyle=":", linewidth=1)
        tries, values = zip(*points, (outcome.tries, points[-1][1]), strict=True)
        axes.step(tries, values, where="post", label=each.subject.photo, **look)


def _curves(measured: Measured[None], goal: Goal, size: str, searches: list[Searched]) -> list[Plot]:
    dotted = "A dotted line is the clean photo's score." * (not goal.hides and goal.start != goal.rival)
    return estimator_plots(
        f"gaming-{goal.name}-{size}",
        f"{goal.title}: the best so far{measured.run.size_words(size)}",
        f"A line that still moves at its end calls for a larger budget. {dotted}{CUT_OFF * (goal == GAIN)}".strip(),
        list(dict.fromkeys(each.estimator for each in searches)),
        ("tries", "damage, as a share of the judges' span" if goal.hides else "score"),
        partial(_draw_curves, searches),
    )


def section(measured: Measured[None]) -> list[Block | Case]:
    searches = [each for entry in measured.run.entries for each in searched(measured.run, *entry)]
    if not searches:
        return ["The results hold none of its searches. The run did not finish, or is one shard of several."]
    return [
        figure_table(measured, "What the searches reached", COLUMNS, NOTE, sheet="Gaming"),
        _searches_table(searches),
        *_goals(measured, searches),
    ]


def _goals(measured: Measured[None], searches: list[Searched]) -> Iterator[Block | Case]:
    """Each goal's curves, and the pairs that it found."""
    for goal in GOALS:
        for size in measured.run.size_names:
            own = [each for each in made(searches, goal) if each.subject.size == size]
            yield from _curves(measured, goal, size, own)
            yield from (case(each) for each in own if each.fools)
