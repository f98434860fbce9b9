"""Writing all of a report's files into a folder."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from stiqe.errors import StiqeError
from stiqe.images.files import digest, write_image
from stiqe.open_files import naming_the_file, written_or_beside
from stiqe.plugin.pixels import Pixels
from stiqe.reports.document import Gallery, Plot, Report, Table, slug
from stiqe.reports.ownership import bears_mark, files_of_report, record_files

if TYPE_CHECKING:
    import pandas as pd

PAGE, WORKBOOK, FIGURES, FINDINGS = "index.html", "report.xlsx", "figures.csv", "findings.csv"


def _call_each(calls: list[Callable[[], Path]]) -> list[Path]:
    return [call() for call in calls]


def write_report(
    report: Report,
    folder: str | Path,
    tables: "Mapping[str, pd.DataFrame] | None" = None,
    *,
    other_files: Mapping[str, Callable[[Path], object]] | None = None,
    sources: Iterable[Path] = (),
    paper: bool = False,
    call_all: Callable[[list[Callable[[], Path]]], list[Path]] = _call_each,
) -> Path:
    """Write index.html, report.xlsx, a PNG for each plot, and the files that are given. Return the page's path.

    The files of an earlier report in the folder are replaced or removed. No other file is touched.

    Args:
        tables: The tables to write as CSV, by file name. The page links to them.
        other_files: For each further file's name, the function that writes it to a path.
        sources: The files that this report was made from. They stay, even if an earlier report wrote them.
        paper: Whether to write each plot as PDF too, and the main tables as LaTeX.
        call_all: Calls the writers of the workbook, the plots and the other files, perhaps in several processes.
    """
    # Imported here because worker processes import this package for its document, and draw nothing.
    from stiqe.reports.page import write_page
    from stiqe.reports.plots import write_plot
    from stiqe.reports.workbook import write_workbook

    folder, tables, taken = Path(folder), tables or {}, set[str]()
    plots = {f"{slug(plot.name, taken)}.png": plot for plot in report.blocks(Plot)}
    largest_first = sorted(plots, key=lambda name: -plots[name].size[0] * plots[name].size[1])
    writers: dict[str, Callable[[Path], object]] = {
        WORKBOOK: partial(write_workbook, report),
        **{name: partial(write_plot, plots[name]) for name in largest_first},  # the largest take longest
        **(_for_a_paper(report, plots) if paper else {}),
        **(other_files or {}),
    }
    headers = {name: ",".join(map(str, table.columns)) for name, table in tables.items()}
    require_room(folder, PAGE, *tables, *writers, headers=headers)
    folder.mkdir(parents=True, exist_ok=True)
    earlier = files_of_report(folder / PAGE)

    paths = call_all([partial(written_or_beside, folder / name, write) for name, write in writers.items()])
    paths += [write_table(table, folder / name) for name, table in tables.items()]
    written = {name: path.name for name, path in zip([*writers, *tables], paths, strict=True)}
    addresses = {id(plot): written[name] for name, plot in plots.items()}
    for panel in (panel for gallery in report.blocks(Gallery) for panel in gallery.panels):
        if panel.image is not None:
            addresses[id(panel)] = (
                panel.image if isinstance(panel.image, str) else save_image(folder, panel.image)
            )
    with naming_the_file(folder / PAGE):
        write_page(report, addresses, [written[name] for name in (WORKBOOK, *tables)], folder / PAGE)
        record_files(folder / PAGE, written.values())
    _remove(folder, earlier - {*written, *written.values(), *addresses.values()}, sources)
    return folder / PAGE


def _for_a_paper(report: Report, plots: Mapping[str, Plot]) -> dict[str, Callable[[Path], object]]:
    from stiqe.reports.latex import write_latex
    from stiqe.reports.plots import write_pdf

    tables = [
        each
        for each in report.blocks(Table)
        if each.main and each.page_rows and not each.folded and len(each.frame)
    ]
    taken: set[str] = set()
    return {
        **{name.removesuffix(".png") + ".pdf": partial(write_pdf, plot) for name, plot in plots.items()},
        **{f"{slug(table.title, taken)}.tex": partial(write_latex, table) for table in tables},
    }


def _remove(folder: Path, names: Iterable[str], sources: Iterable[Path]) -> None:
    kept = {source.resolve() for source in sources}
    for path in (folder / name for name in names):
        if path.resolve() not in kept:
            with suppress(OSError):  # another program has it open, or its subfolder holds other files
                path.unlink()
                if path.parent != folder:
                    path.parent.rmdir()


def import_writers() -> None:
    """Ahead of ``write_report``, for a caller that has to wait anyway."""
    for module in ("page", "plots", "workbook"):
        import_module(f"{__package__}.{module}")


def write_table(table: "pd.DataFrame", path: Path) -> Path:
    """As CSV. Returns its path, which is another if Excel has this one open."""
    return written_or_beside(
        path, partial(table.to_csv, index=False, encoding="utf-8", errors="replace", lineterminator="\n")
    )


def require_room(folder: Path, *names: str, headers: Mapping[str, str] | None = None) -> None:
    """Refuse a folder where these files of a report would replace something of the user's."""
    if folder.exists() and not folder.is_dir():
        raise StiqeError(f"{folder} is a file. A report needs a folder: choose another name.")
    for name in sorted(set(names) - files_of_report(folder / PAGE)):
        path = folder / name
        if path.exists() and path.stat().st_size and not bears_mark(path, (headers or {}).get(name)):
            raise StiqeError(
                f"The report would replace {path}, which is not as STIQE wrote it. "
                "Move it, or choose another folder with -o."
            )


def save_image(folder: Path, image: Pixels) -> str:
    """Write an image for a Panel, and return its address. A report of many need not hold them all at once."""
    address = f"images/{digest(image)}.png"
    with naming_the_file(folder / address):
        write_image(folder / address, image)
    return address
