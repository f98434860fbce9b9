"""The one style of all plots, and the parts that several plots are made of."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from stiqe.analysis.figures import number_text
from stiqe.reports.document import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

# Okabe and Ito's colours, which colour-blind readers can tell apart, and three from Paul Tol's.
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7"),
    *("#56b4e9", "#332288", "#999933", "#882255", "#777777"),
)
DASHES = ("-", "--", ":", "-.")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
INK, FAINT = "#1c2430", "#c9ced6"
PANEL_INCHES = (2.8, 2.3)
MOST_LABELLED_CELLS = 20  # along a side of a heat map

SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a user's name is a dollar sign
    "text.hinting": "no_hinting",  # it takes time, and a page scales the plots anyway
    "font.size": 9,
    "text.color": INK,
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # or else Matplotlib measures the axes again for each title
    "axes.edgecolor": "#69727f",
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8eaee",
    "grid.linewidth": 0.6,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "lines.linewidth": 1.5,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.handletextpad": 0.4,
    "legend.fontsize": 8.5,
    "figure.labelsize": 9.5,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # TrueType, as publishers refuse Type 3 fonts
}


def line_style(index: int) -> dict[str, Any]:
    """Keywords for ``Axes.plot`` that tell up to 40 lines apart."""
    turn, colour = divmod(index, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": DASHES[turn % len(DASHES)]}


def point_style(index: int) -> dict[str, Any]:
    """Keywords for ``Axes.scatter`` that tell up to 70 sets of points apart."""
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def short(name: str, limit: int = 32) -> str:
    """A name cut in the middle, so that it leaves room for the plot."""
    name = printable(name)
    return name if len(name) <= limit else f"{name[: limit // 2]}…{name[-(limit // 2 - 1) :]}"


def grid_size(count: int) -> tuple[float, float]:
    """The ``size`` of a plot that has ``count`` panels."""
    rows, columns = _grid(count)
    return max(PANEL_INCHES[0] * columns + 0.3, 5.6), max(PANEL_INCHES[1] * rows + 0.7, 3.6)


def panels(canvas: "Canvas", titles: Sequence[str], **shared: Any) -> list["Axes"]:
    """A grid with a titled panel for each title. Keywords such as ``sharey`` go to ``subplots``."""
    grid = list(canvas.subplots(*_grid(len(titles)), squeeze=False, **shared).flat)
    for axes, title in zip(grid, titles, strict=False):
        axes.set_title(short(title))
        if shared:
            axes.tick_params(labelbottom=True)
    for axes in grid[len(titles) :]:
        axes.remove()
    return grid[: len(titles)]


def legend(canvas: "Canvas", *, beside: bool = False) -> None:
    """One legend, above or beside the panels, for all that was drawn with a ``label``."""
    drawn: list[Any] = [
        artist for axes in canvas.axes for artist in (*axes.lines, *axes.collections, *axes.containers)
    ]
    entries: dict[str, Any] = {}
    for artist in drawn:
        label = str(artist.get_label() or "")
        if label and not label.startswith(("_child", "_nolegend", "_container")):  # Matplotlib's own labels
            entries[label] = max(entries.get(label, artist), artist, key=_opacity)
    if not entries:
        return
    width, height = canvas.get_size_inches()
    place: Any
    if beside:
        place, columns = "outside right upper", math.ceil(len(entries) / (height * 4.8))
    else:
        place, columns = "outside upper center", max(1, int(width / (0.6 + 0.065 * max(map(len, entries)))))
    box = canvas.legend(list(entries.values()), ["label"] * len(entries), loc=place, ncols=columns)
    for text, label in zip(box.get_texts(), entries, strict=True):  # legend() drops labels that start with _
        text.set_text(short(label))


def _opacity(artist: Any) -> float:
    """Of several artists with one label, the legend shows the least faded."""
    return float((artist.get_alpha() if hasattr(artist, "get_alpha") else None) or 1)


def cdf(axes: "Axes", values: ArrayLike, **style: Any) -> None:
    """The empirical distribution of the values. NaN is left out; infinities count, but lie off the axis."""
    ordered = np.sort(np.asarray(values, dtype=float), axis=None)
    ordered = ordered[~np.isnan(ordered)]
    finite = np.flatnonzero(np.isfinite(ordered))
    if finite.size:
        heights = np.append(finite[0], finite + 1) / ordered.size
        axes.step(ordered[np.append(finite[0], finite)], heights, where="post", **style)
    axes.set_ylim(-0.03, 1.03)


def remark(axes: "Axes", text: str) -> None:
    """Words in the middle of a panel that has nothing else to show."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color="#69727f")
    axes.set(xticks=[])
    axes.tick_params(left=False, labelleft=False)
    axes.grid(False)


def aside(axes: "Axes", text: str) -> None:
    """A few words in small print, under a panel's right end."""
    axes.set_xlabel(text, loc="right", fontsize=7.5, color="#69727f", labelpad=2)


def heat_map_size(count: int) -> tuple[float, float]:
    """The ``size`` of a plot that is a square heat map of ``count`` rows."""
    side = 2.2 + count * (0.42 if count <= MOST_LABELLED_CELLS else 0.2)
    return side + 1.2, side


def heat_map(
    axes: "Axes", values: ArrayLike, rows: Sequence[str], columns: Sequence[str], spec: str, **colouring: Any
) -> Any:
    """A matrix in colour, with its numbers where they fit. Returns the image, for a colour bar."""
    matrix = np.asarray(values, dtype=float)
    image = axes.imshow(matrix, **{"cmap": "Blues", **colouring})
    axes.set_xticks(range(len(columns)), map(short, columns), rotation=45, ha="right", rotation_mode="anchor")
    axes.set_yticks(range(len(rows)), map(short, rows))
    axes.tick_params(length=0)
    axes.grid(False)
    axes.spines[:].set_visible(False)
    if max(matrix.shape) <= MOST_LABELLED_CELLS:
        dark = image.to_rgba(matrix)[..., :3] @ (0.3, 0.59, 0.11) < 0.5
        for row, column in np.argwhere(~np.isnan(matrix)):
            colour = "white" if dark[row, column] else INK
            text = number_text(matrix[row, column], spec)
            axes.text(column, row, text, ha="center", va="center", fontsize=7.5, color=colour)
    return image


def _grid(count: int) -> tuple[int, int]:
    rows = math.ceil(max(count, 1) / (3 if count <= 6 or count == 9 else 4))
    return rows, math.ceil(max(count, 1) / rows)
