"""A report as one HTML page, which needs no network and no script, and a part of one for a notebook."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from stiqe import __version__
from stiqe.analysis.figures import number_text
from stiqe.images.files import png_bytes
from stiqe.reports.document import Block, Panel, Report, Table, printable, slug


def _numeric(table: Table) -> list[bool]:
    columns = zip(*table.cells(table.page_rows), strict=True)
    return [not any(isinstance(cell.value, str) and cell.value for cell in column) for column in columns]


_TEMPLATES = Environment(
    loader=PackageLoader(__package__, "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(kind=lambda block: type(block).__name__, numeric=_numeric, number_text=number_text)


def write_page(report: Report, files: Mapping[int, str], downloads: list[str], path: Path) -> None:
    """``files`` gives the relative address of each plot and panel that has one, by its ``id``."""
    anchors = {"warnings"}
    page = _TEMPLATES.get_template("page.html").render(
        report=report,
        sections=[(slug(section.title, anchors), section) for section in report.sections],
        downloads=downloads,
        version=__version__,
        address=lambda block: files.get(id(block), ""),
    )
    path.write_text(printable(page), encoding="utf-8")


def fragment(blocks: Sequence[Block]) -> str:
    """Return HTML that holds its images within itself. The blocks may not be plots."""

    def address(panel: Panel) -> str:
        if panel.image is None or isinstance(panel.image, str):
            return panel.image or ""
        return "data:image/png;base64," + b64encode(png_bytes(panel.image)).decode()

    return printable(_TEMPLATES.get_template("notebook.html").render(blocks=blocks, address=address))
