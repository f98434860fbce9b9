"""A study's result in a few lines of text, and its warnings."""

from collections.abc import Iterator

import pandas as pd

from stiqe.analysis.figures import ALL
from stiqe.study.analysis.figures import FIGURES
from stiqe.study.analysis.half_votes import HALF
from stiqe.study.analysis.result import StudyResult
from stiqe.study.serving.viewing import FLIP
from stiqe.words import listed

MODEL_NAMES = {"bradley-terry": "Bradley-Terry", "thurstone": "Thurstone case V"}
MAX_NAMED = 5  # in a warning
MAX_LABELS = 12  # in the terminal


def summary_lines(result: StudyResult) -> list[str]:
    lines = [subtitle(result)]
    tasks = result.data.tasks
    for mode, own in tasks.groupby("mode") if len(tasks) else ():
        counts = own.groupby("status")["tasks"].sum()
        lines.append(
            f"Tasks, {mode}: " + ", ".join(f"{count} {status}" for status, count in counts.items()) + "."
        )
    for _, own in result.ranked_labels().head(MAX_LABELS).groupby("block"):
        scores = zip(own["label"], own["score"], own["high"] - own["score"], strict=True)
        ranked = ", ".join(f"{label} {score:+.2f} ± {reach:.2f}" for label, score, reach in scores)
        lines.append(f"Over all photos, the best first: {ranked}.")
    return lines


def summary_table(result: StudyResult) -> pd.DataFrame:
    table = overall_figures(result.figures)
    return table.assign(
        **{figure.name: table[figure.name].map(figure.text) for figure in FIGURES if figure.name in table}
    )


def warnings(result: StudyResult) -> Iterator[str]:
    viewers = result.viewers
    yield from result.data.warnings
    if result.data.votes.empty:
        yield "No vote counts yet: only the votes of finished, accepted tasks do."
    else:
        yield from _scale_warnings(result.scales.blocks, "block")
        yield from _scale_warnings(result.label_scales.blocks, "label block")
    if {FLIP} < set(result.viewing()["presentation"]):
        yield "Some votes were cast with --flip and some without. Flipping shows smaller differences."
    if len(outliers := viewers["viewer"][viewers["outlier"]]):
        fate = "are left out" if result.options.drop_outliers else "count, unless you use --drop-outliers"
        yield f"The votes of {_listed(outliers)} do not fit those of the other viewers. They {fate}."


def _scale_warnings(blocks: pd.DataFrame, thing: str) -> Iterator[str]:
    if len(unscaled := blocks[~blocks["scaled"]]):
        helps = unscaled["reason"].str.contains(" never ").any()
        yield (
            f"{len(unscaled)} of {_count(len(blocks), thing)} cannot be scaled: {_listed(unscaled['block'])}."
            f" Gather more votes{', or use --half-vote' if helps else ''}."
        )
    if len(less := blocks[(blocks["vote_moved"] > 0) & (blocks["vote_moved"] < HALF)]):
        yield (
            f"Half a vote would tie or overturn a unanimous pair in {_count(len(less), thing)}, so less was moved:"
            f" {_listed(less['block'])}. The order follows the votes, but the distances need more votes."
        )


def _listed(names: pd.Series) -> str:
    shown = listed(names, MAX_NAMED)
    return shown if shown == listed(names) else f"{shown} (see the report)"


def subtitle(result: StudyResult) -> str:
    data, options, blocks = result.data, result.options, result.scales.blocks
    viewers = f" by {_count(data.votes['viewer'].nunique(), 'viewer')}" if any(data.votes["viewer"]) else ""
    scaled = (
        f" {blocks['scaled'].sum()} of {_count(len(blocks), 'block')} scaled by {MODEL_NAMES[options.model]}"
        f"{', with the half-vote correction' if options.half_vote else ''}."
    )
    votes = f"{_count(data.votes['count'].sum(), 'vote')}{viewers} on {len(data.images):,} images."
    return votes + (scaled if len(blocks) else "")


def _count(number: float, thing: str) -> str:
    return f"{round(number, 2):,.10g} {thing}{'' if number == 1 else 's'}"


def overall_figures(figures: pd.DataFrame) -> pd.DataFrame:
    """A row for each estimator, the best first, and a column for each figure that any has."""
    table = defined_figures(figures[figures["impairment"] == ALL], "figure")
    names = [figure.name for figure in FIGURES if figure.name in table]
    return table[names].sort_values(names, ascending=False).reset_index()


def defined_figures(figures: pd.DataFrame, columns: str) -> pd.DataFrame:
    table = figures.pivot(index="estimator", columns=columns, values="value")
    return table.dropna(axis="columns", how="all").rename_axis(columns=None)
