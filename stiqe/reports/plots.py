"""Drawing a plot into a PNG file."""

import struct
import warnings
import zlib
from pathlib import Path

import cv2
import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Canvas
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from matplotlib.ticker import NullFormatter

from stiqe.images.files import png_bytes
from stiqe.reports.document import MAKER, Plot, printable
from stiqe.reports.style import COLOURS, SETTINGS

HEADER_BYTES = 33  # a PNG file's signature and first chunk
METRES_PER_INCH = 0.0254


def write_plot(plot: Plot, path: Path) -> None:
    """Draws without pyplot, so that no window opens and the caller's own figures and style are untouched."""
    settings = {**SETTINGS, "axes.prop_cycle": cycler(color=COLOURS)}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        canvas = Canvas(plot.size, SETTINGS["savefig.dpi"], layout="constrained")
        raster = FigureCanvasAgg(canvas)
        plot.draw(canvas)
        _keep_text_plain(canvas)
        _pin_empty_labels(canvas)
        raster.draw()
    png = png_bytes(cv2.cvtColor(np.asarray(raster.buffer_rgba()), cv2.COLOR_RGBA2RGB), drawn=True)
    per_metre = round(canvas.dpi / METRES_PER_INCH)
    resolution = _chunk(b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1))
    maker = _chunk(f"tEXtSoftware\0{MAKER}".encode())
    path.write_bytes(png[:HEADER_BYTES] + resolution + maker + png[HEADER_BYTES:])


def _chunk(content: bytes) -> bytes:
    """Of a PNG file. The content begins with the four letters of its type."""
    return struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))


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
