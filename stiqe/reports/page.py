"""A report as one HTML page, which needs no network and no script."""

from collections.abc import Mapping
from itertools import groupby
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from stiqe import __version__
from stiqe.analysis.figures import number_text
from stiqe.reports.document import Panel, Plot, Report, Table, printable, slug

_TEMPLATE = Environment(
    loader=PackageLoader(__package__, "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
).get_template("page.html")


def write_page(report: Report, files: Mapping[int, str], downloads: list[str], path: Path) -> None:
    """``files`` gives the relative address of each plot and panel that has one, by its ``id``."""

    def address(block: Plot | Panel) -> str:
        return files.get(id(block), "")

    anchors: set[str] = set()
    page = _TEMPLATE.render(
        report=report,
        sections=[(slug(section.title, anchors), section) for section in report.sections],
        downloads=downloads,
        version=__version__,
        address=address,
        kind=lambda block: type(block).__name__,
        groups=_groups,
        numeric=_numeric,
        number_text=number_text,
    )
    path.write_text(printable(page), encoding="utf-8")


def _groups(table: Table) -> list[tuple[str, int]]:
    """The upper row of a header, as names and spans; empty if the header has one row."""
    names = [group for group, _ in table.headers()]
    return [(name, len(list(run))) for name, run in groupby(names)] if any(names) else []


def _numeric(table: Table) -> list[bool]:
    columns = zip(*table.cells(table.page_rows), strict=True)
    return [not any(isinstance(cell.value, str) and cell.value for cell in column) for column in columns]
