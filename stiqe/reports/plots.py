"""Drawing a plot into a PNG file."""

import warnings
from pathlib import Path

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Canvas
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from matplotlib.ticker import NullFormatter

from stiqe.reports.document import MAKER, Plot, printable
from stiqe.reports.style import COLOURS, SETTINGS


def write_plot(plot: Plot, path: Path) -> None:
    """Draws without pyplot, so that no window opens and the caller's own figures and style are untouched."""
    settings = {**SETTINGS, "axes.prop_cycle": cycler(color=COLOURS)}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        canvas = Canvas(plot.size, SETTINGS["savefig.dpi"], layout="constrained")
        FigureCanvasAgg(canvas)
        plot.draw(canvas)
        _keep_text_plain(canvas)
        _pin_empty_labels(canvas)
        if engine := canvas.get_layout_engine():  # left to savefig, it costs a drawing of its own
            engine.execute(canvas)
            canvas.set_layout_engine(None)
        canvas.savefig(path, metadata={"Software": MAKER}, pil_kwargs={"compress_level": 3})


def _pin_empty_labels(canvas: Canvas) -> None:
    """To place a label, even an empty one, Matplotlib measures all of the ticks again."""
    for axes in canvas.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if not axis.label.get_text():
                axis.set_label_coords(0.5, 0.5)


def _keep_text_plain(canvas: Canvas) -> None:
    for axes in canvas.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() in ("log", "symlog"):  # their own labels need mathtext, which is off
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter(NullFormatter())
    for text in canvas.findobj(Text):
        text.set_text(printable(text.get_text()))
