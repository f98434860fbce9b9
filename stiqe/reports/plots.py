"""Drawing a plot into a PNG or a PDF file."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import cast

import cv2
import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis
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


@contextmanager
def _drawn(plot: Plot) -> Iterator[Canvas]:
    """Draw without pyplot, so that no window opens and the caller's own figures and style are untouched."""
    settings = {**SETTINGS, "axes.prop_cycle": cycler(color=COLOURS)}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        canvas = Canvas(plot.size, SETTINGS["savefig.dpi"], layout="constrained")
        FigureCanvasAgg(canvas)
        plot.draw(canvas)
        _keep_text_plain(canvas)
        _spare_the_layout(canvas)
        yield canvas


def write_pdf(plot: Plot, path: Path) -> None:
    with _drawn(plot) as canvas:
        canvas.savefig(path, format="pdf", metadata={"Creator": MAKER, "CreationDate": None})


def write_plot(plot: Plot, path: Path) -> None:
    with _drawn(plot) as canvas:
        raster = cast(FigureCanvasAgg, canvas.canvas)
        raster.draw()
    png = png_bytes(cv2.cvtColor(np.asarray(raster.buffer_rgba()), cv2.COLOR_RGBA2RGB), drawn=True)
    per_metre = round(canvas.dpi / METRES_PER_INCH)
    resolution = _chunk(b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1))
    maker = _chunk(f"tEXtSoftware\0{MAKER}".encode())
    path.write_bytes(png[:HEADER_BYTES] + resolution + maker + png[HEADER_BYTES:])


def _chunk(content: bytes) -> bytes:
    """Of a PNG file. The content begins with the four letters of its type."""
    return struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))


def _spare_the_layout(canvas: Canvas) -> None:
    """Matplotlib works out all of the ticks again to place a label, even an empty one, and to measure a spine."""
    for axes in canvas.axes:
        for axis, side in ((axes.xaxis, "bottom"), (axes.yaxis, "left")):
            if not axis.label.get_text():
                axis.set_label_coords(0.5, 0.5)
            if side in axes.spines and axis.majorTicks[0].label1.get_visible():  # which reach further
                axes.spines[side].set_in_layout(False)


def _keep_text_plain(canvas: Canvas) -> None:
    for axes in canvas.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() in ("log", "symlog"):  # their own labels need mathtext, which is off
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter(NullFormatter())
    for text in _texts(canvas):
        text.set_text(printable(text.get_text()))


def _texts(artist: Artist) -> Iterator[Text]:
    """But for the ticks' labels, which are written anew when they are drawn. To list them would make them."""
    if isinstance(artist, Text):
        yield artist
    for child in [artist.label] if isinstance(artist, Axis) else artist.get_children():
        yield from _texts(child)
