"""Writing all of a report's files into a folder."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING
from zipfile import BadZipFile, ZipFile

from stiqe.errors import StiqeError
from stiqe.images.files import digest, write_image
from stiqe.open_files import written_or_beside
from stiqe.plugin.pixels import Pixels
from stiqe.reports.document import MAKER, Gallery, Plot, Report, slug

if TYPE_CHECKING:
    import pandas as pd

PAGE, WORKBOOK, FIGURES, FINDINGS = "index.html", "report.xlsx", "figures.csv", "findings.csv"
_PICTURE = re.compile(r'<img src="((?:images/)?[a-z0-9_-]+\.png)"')
# What each kind of file that a report writes holds near its start.
_MARKS = {
    ".html": f'<meta name="generator" content="{MAKER}',
    FIGURES: "estimator,test,impairment,size,figure,value",
    FINDINGS: "estimator,test,finding,probe,severity,message",
    ".png": f"Software\0{MAKER}",
    ".xlsx": f"lastModifiedBy>{MAKER}<",
}


def _call_each(calls: list[Callable[[], Path]]) -> list[Path]:
    return [call() for call in calls]


def write_report(
    report: Report,
    folder: str | Path,
    figures: "pd.DataFrame | None" = None,
    findings: "pd.DataFrame | None" = None,
    call_all: Callable[[list[Callable[[], Path]]], list[Path]] = _call_each,
) -> Path:
    """Write index.html, report.xlsx, a PNG for each plot, and the tables that are given. Returns the page's path.

    An earlier report is replaced and its pictures are removed. No other file is touched.
    ``call_all`` writes the workbook and the plots, perhaps in several processes.
    """
    # Imported here because worker processes import this package for its document, and draw nothing.
    from stiqe.reports.page import write_page
    from stiqe.reports.plots import write_plot
    from stiqe.reports.workbook import write_workbook

    folder, plots, taken = Path(folder), report.blocks(Plot), set[str]()
    files = {id(plot): f"{slug(plot.name, taken)}.png" for plot in plots}
    tables = {name: table for name, table in ((FIGURES, figures), (FINDINGS, findings)) if table is not None}
    require_room(folder, PAGE, WORKBOOK, *tables, *files.values())
    folder.mkdir(parents=True, exist_ok=True)
    earlier = _pictures(folder / PAGE)
    plots.sort(key=lambda plot: -plot.size[0] * plot.size[1])  # the largest take longest
    workbook, *pictures = call_all(
        [
            partial(written_or_beside, folder / WORKBOOK, partial(write_workbook, report)),
            *(
                partial(written_or_beside, folder / files[id(plot)], partial(write_plot, plot))
                for plot in plots
            ),
        ]
    )
    files = {id(plot): picture.name for plot, picture in zip(plots, pictures, strict=True)}
    downloads = [workbook.name, *(write_table(table, folder / name).name for name, table in tables.items())]
    for panel in (panel for gallery in report.blocks(Gallery) for panel in gallery.panels):
        if panel.image is not None:
            files[id(panel)] = (
                panel.image if isinstance(panel.image, str) else save_image(folder, panel.image)
            )
    write_page(report, files, downloads, folder / PAGE)
    for name in earlier - set(files.values()):
        if name.startswith("images/") or _replaceable(folder / name):
            with suppress(PermissionError):
                (folder / name).unlink(missing_ok=True)
    return folder / PAGE


def import_writers() -> None:
    """Ahead of ``write_report``, for a caller that has to wait anyway."""
    for module in ("page", "plots", "workbook"):
        import_module(f"{__package__}.{module}")


def write_table(table: "pd.DataFrame", path: Path) -> Path:
    """As CSV. Returns its path, which is another if Excel has this one open."""
    return written_or_beside(
        path, partial(table.to_csv, index=False, encoding="utf-8", errors="replace", lineterminator="\n")
    )


def require_room(folder: Path, *names: str) -> None:
    """Refuse a folder where these files of a report would replace something of the user's."""
    if folder.exists() and not folder.is_dir():
        raise StiqeError(f"{folder} is a file. A report needs a folder: choose another name.")
    for name in names:
        if not _replaceable(folder / name):
            raise StiqeError(
                f"The report would replace {folder / name}, which is not as STIQE wrote it. "
                "Move it, or choose another folder with -o."
            )


def save_image(folder: Path, image: Pixels) -> str:
    """Write an image for a Panel, and return its address. A report of many need not hold them all at once."""
    address = f"images/{digest(image)}.png"
    write_image(folder / address, image)
    return address


def _replaceable(path: Path) -> bool:
    if not path.exists() or not path.stat().st_size:
        return True
    try:
        with path.open("rb") as file:
            start = ZipFile(file).read("docProps/core.xml") if path.suffix == ".xlsx" else file.read(1024)
    except PermissionError:  # another program has it to itself, so it will be left as it is
        return path.is_file()
    except (BadZipFile, KeyError, IsADirectoryError):
        return False
    return _MARKS[path.name if path.suffix == ".csv" else path.suffix].encode() in start


def _pictures(page: Path) -> set[str]:
    return (
        set(_PICTURE.findall(page.read_text(encoding="utf-8", errors="replace"))) if page.exists() else set()
    )
