"""The section on blind spots: where in the image damage counts, and in which channel."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from stiqe.analysis.figures import number_text
from stiqe.reports import Block, Plot, Table, Tone, style
from stiqe.stress.measured import Measured
from stiqe.stress.report.tables import Column, figure_table, labels
from stiqe.stress.run import Run
from stiqe.stress.tests.blind_spots.damage import GRID
from stiqe.stress.tests.blind_spots.probes import CHANNELS
from stiqe.stress.tests.blind_spots.responses import Responses

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

ACROSS, CELL_INCHES = 6, 0.36
WIDTH, HEIGHT = GRID + 0.9, GRID + 2.3  # of one estimator's map, in cells
CHANNEL_COLOURS = ("#d55e00", "#009e73", "#0072b2")
_TONES: dict[str, Tone] = {"seen": "good", "barely seen": "fair", "unseen": "poor", "": ""}


def section(measured: Measured[dict[tuple[str, str], Responses]]) -> list[Block]:
    found = measured.details
    table = figure_table(
        measured,
        "Probes and weights",
        [
            *(
                Column("Probes", name.replace("_", " "), f"probes_{name}")
                for name in ("tried", "unseen", "barely_seen")
            ),
            Column("Weight", "least cell", "least_cell_weight"),
            *(Column("Weight", name, f"{name}_weight") for name in CHANNELS),
        ],
        "A probe is unseen if it scores as well as JPEG quality 95, and barely seen if as well as quality 75. An "
        "estimator with no reference gets only the probes that look worse by themselves.",
        sheet="Blind spots",
    )
    plots = []
    for size in measured.run.size_names:
        shown = [
            each for (_, at), each in found.items() if at == size and np.isfinite(each.cell_weights).all()
        ]
        inches = (
            CELL_INCHES * WIDTH * min(len(shown), ACROSS),
            CELL_INCHES * HEIGHT * -(-len(shown) // ACROSS),
        )
        note = (
            "Each number is the weight of noise in that part of the image, where 1 is the mean; red parts are unseen. "
            "The bar shares the weight among the red, green and blue channels. Luma gives them 20%, 77% and 3%."
        )
        title = f"Where damage counts{measured.run.size_words(size)}"
        plots += [Plot(f"blind-spots-{size}", title, partial(_draw, shown), note, inches)] * bool(shown)
    return [table, *plots, _probes_table(measured.run, [found.get(entry) for entry in measured.run.entries])]


def _probes_table(run: Run, found: list[Responses | None]) -> Table:
    import pandas as pd

    def state(responses: Responses | None, name: str) -> str:
        if responses is None or name not in (probe.name for probe in responses.tried):
            return ""
        return (
            "unseen"
            if name in responses.unseen
            else "barely seen"
            if name in responses.barely_seen
            else "seen"
        )

    probes = {
        probe.name: probe.words_at(probe.steps[-1])
        for each in found
        if each
        for probe in each.tried
        if probe.bar
    }
    names = [", ".join(parts) for parts in zip(*labels(run).values(), strict=True)]
    states = {
        ("Estimator", name): [state(each, probe) for probe in probes]
        for name, each in zip(names, found, strict=True)
    }
    frame = pd.DataFrame({("", "Probe"): list(probes), ("", "Shows"): list(probes.values()), **states})
    tones = {name: [_TONES[each] for each in column] for name, column in states.items()}
    return Table("Every probe", frame, tones=tones, sheet="Probes", folded=True)


def _draw(shown: list[Responses], canvas: "Canvas") -> None:
    """On one axes that measures in cells: an axes for each estimator takes several times as long."""
    canvas.set_layout_engine(None)
    axes = canvas.add_axes((0, 0, 1, 1))
    for index, responses in enumerate(shown):
        left, top = WIDTH * (index % ACROSS) + 0.4, HEIGHT * (index // ACROSS) + 0.9
        weights = responses.cell_weights
        axes.text(left, top - 0.2, style.short(responses.scores.estimators[0], 22), weight="bold", size=8)
        axes.imshow(weights, cmap="Blues", vmin=0, vmax=3, extent=(left, left + GRID, top + GRID, top))
        for (row, column), weight in np.ndenumerate(weights):
            if unseen := f"cell-{row + 1}-{column + 1}" in responses.unseen:
                axes.bar(left + column, 1, 1, top + row, align="edge", color="#f3b0a6")
            colour = "white" if weight > 1.8 and not unseen else style.INK
            axes.text(
                left + column + 0.5,
                top + row + 0.5,
                number_text(weight, ".1f"),
                ha="center",
                va="center",
                size=7,
                color=colour,
            )
        shares = np.nan_to_num(responses.channel_weights)
        starts = left + GRID * (shares.cumsum() - shares)
        axes.barh(top + GRID + 0.55, GRID * shares, 0.6, starts, color=CHANNEL_COLOURS)
        for start, share, name in zip(starts, shares, CHANNELS, strict=True):
            text = (
                f"{name[0].upper()} {share:.0%}" if share >= 0.28 else name[0].upper() if share >= 0.1 else ""
            )
            axes.text(
                start + GRID * share / 2,
                top + GRID + 0.58,
                text,
                ha="center",
                va="center",
                size=6.5,
                color="white",
            )
    width, height = canvas.get_size_inches() / CELL_INCHES
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
