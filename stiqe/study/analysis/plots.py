"""The plots of the thesis's Figures 4.5 to 4.8, and of disagreements."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from stiqe.reports import Plot, style
from stiqe.study.votes.vote_data import VoteData, count_pairs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas


def matrix_plot(data: VoteData, block: str) -> Plot:
    """Figure 4.5."""
    images = data.images.index[data.images["block"] == block]
    labels = _labels(data.images.loc[images])
    wins = (
        count_pairs(data.votes[data.votes[["winner", "loser"]].isin(images).all(axis=1)], images)
        .matrix()
        .toarray()
    )

    def draw(canvas: "Canvas") -> None:
        axes = canvas.subplots()
        cells = style.heat_map(axes, np.where(wins + wins.T > 0, wins, np.nan), labels, labels, ".0f", vmin=0)
        for row, column in np.argwhere((wins == 0) & (wins.T > 0)):
            axes.plot(column, row, "s", markersize=13, markerfacecolor="none", color=style.COLOURS[1])
        axes.set(title=style.short(block, 60), ylabel="Preferred", xlabel="Over")
        canvas.colorbar(cells, label="Votes", shrink=0.7)

    note = "Blank cells were not compared. A square marks a pair on which all viewers agreed."
    return Plot(f"matrix-{block}", f"Votes in {block}", draw, note, style.heat_map_size(len(images)))


def scale_plot(name: str, panels: Mapping[str, pd.DataFrame], kinds: Sequence[str], unit: str) -> Plot:
    """Figure 4.6. A panel has the columns of images and of scores. ``kinds`` fixes each impairment's colour."""

    def draw(canvas: "Canvas") -> None:
        for axes, images in zip(style.panels(canvas, list(panels)), panels.values(), strict=True):
            if _are_ladders(images):
                _draw_ladders(axes, images, kinds, unit)
            else:
                _draw_ranking(axes, images, unit)
        if any(images["impairment"].nunique() > 1 for images in panels.values()):
            style.legend(canvas)

    width, height = style.grid_size(len(panels))
    longest = max((len(images) for images in panels.values() if not _are_ladders(images)), default=0)
    note = (
        "Higher is better. Bars are 95% confidence intervals. Each block has a scale of its own, with mean 0."
    )
    return Plot(
        f"scales-{name}", f"Subjective scores: {name}", draw, note, (width, height * max(1, longest / 16))
    )


def _are_ladders(images: pd.DataFrame) -> bool:
    steps = images[["impairment", "level"]]
    return bool(
        steps["level"].notna().all() and steps["level"].nunique() > 1 and not steps.duplicated().any()
    )


def _labels(images: pd.DataFrame) -> list[str]:
    """The names of the images, without the parts that they all share."""
    parts = [name.split("/") for name in images["image"]]
    if len({len(own) for own in parts}) > 1:
        return list(images["image"])
    varying = [len(set(column)) > 1 for column in zip(*parts, strict=True)]
    return [" ".join(part for part, varies in zip(own, varying, strict=True) if varies) for own in parts]


def _draw_ladders(axes: "Axes", images: pd.DataFrame, kinds: Sequence[str], unit: str) -> None:
    for kind, ladder in images.sort_values("level").groupby("impairment", sort=False):
        look = style.line_style(kinds.index(str(kind)))
        reach = ladder["high"] - ladder["score"]
        axes.errorbar(ladder["level"], ladder["score"], reach, marker="o", elinewidth=0.7, label=kind, **look)
    axes.set(xlabel="Level", ylabel=unit)


def _draw_ranking(axes: "Axes", images: pd.DataFrame, unit: str) -> None:
    ranked = images.sort_values("score")
    places = np.arange(len(ranked))
    axes.errorbar(ranked["score"], places, xerr=ranked["high"] - ranked["score"], fmt="o", elinewidth=0.9)
    axes.set_yticks(places, [style.short(label, 24) for label in _labels(ranked)])
    axes.set(xlabel=unit, ylim=(-0.6, len(ranked) - 0.4))


def estimator_plot(name: str, scored: pd.DataFrame, estimates: pd.Series, unit: str) -> Plot:
    """Figures 4.7 and 4.8: a panel for each impairment."""
    points = scored.assign(estimate=estimates).replace([np.inf, -np.inf], np.nan).dropna(subset="estimate")
    kinds = list(scored["impairment"].unique())

    def draw(canvas: "Canvas") -> None:
        for axes, kind in zip(style.panels(canvas, kinds), kinds, strict=True):
            own = points[points["impairment"] == kind]
            for _, ladder in own.sort_values(["level", "estimate"]).groupby(["block", "photo"]):
                axes.plot(ladder["score"], ladder["estimate"], color=style.FAINT, linewidth=0.6, zorder=1)
            axes.scatter(own["score"], own["estimate"], s=9, color=style.COLOURS[0], alpha=0.75, linewidths=0)
        canvas.supxlabel(unit)
        canvas.supylabel(style.short(name))

    note = "A line joins the images of one photo. Blocks share no scale, so no curve is fitted across them."
    return Plot(
        f"estimator-{name}", f"{name} against the subjective scores", draw, note, style.grid_size(len(kinds))
    )


def disagreement_plot(disagreements: pd.DataFrame) -> Plot:
    shares = disagreements.pivot_table(index="attacker", columns="defender", values="share")

    def draw(canvas: "Canvas") -> None:
        axes = canvas.subplots()
        names = list(shares.index), list(shares.columns)
        cells = style.heat_map(axes, shares, *names, ".0%", cmap="RdBu", vmin=0, vmax=1)
        axes.set(ylabel="Attacker: calls the two far apart", xlabel="Defender: calls them equal")
        canvas.colorbar(cells, label="Share of votes for the attacker's choice", shrink=0.7, format="{x:.0%}")

    note = "The mean over their duels. Near 100%, the attacker was right, and near 0% both were wrong."
    return Plot("duels", "Duels", draw, note, style.heat_map_size(max(*shares.shape, 4)))
