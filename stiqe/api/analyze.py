"""``stiqe.analyze`` and ``stiqe.findings``."""

import logging
import sys
from functools import partial
from pathlib import Path

import pandas as pd

from stiqe.errors import StiqeError
from stiqe.inputs.config import Config, load_config
from stiqe.inputs.specs import Paths, path_list
from stiqe.pipeline.remake import Remaker
from stiqe.reports.folder import require_room, save_image
from stiqe.store.merge import load
from stiqe.stress.analysis import Analysis
from stiqe.stress.report.commands import Commands
from stiqe.stress.report.contents import FILES, write_stress_report
from stiqe.stress.report.images import ReportImages
from stiqe.stress.report.terminal import answers_text

MOST_ROWS = 20  # of the findings, in a notebook

logger = logging.getLogger(__name__)


def analyze(
    results: Paths,
    output: str | Path | None = None,
    *,
    photos: Paths = (),
    plugins: Paths = (),
    config: str | Path | None = None,
    paper: bool = False,
) -> pd.DataFrame:
    """Analyze a stress run, and return its figures: ``estimator, test, impairment, size, figure, value``.

    With an ``output``, it also shows each estimator's answers in a notebook or a terminal.

    Args:
        results: A result file, or several to merge.
        output: A folder for index.html, report.xlsx, the plots, figures.csv and findings.csv, if any.
        photos: Where to look for photos that have moved. Only the report's images need them.
        plugins: The run's plugin files. Only the report's images and commands need them.
        config: The file that defines the run's encoders, to show their images if you have not run them yourself.
        paper: Whether to write each plot as PDF too, and the main tables as LaTeX.

    Examples:
        >>> import stiqe
        >>> small = {"sample": True, "sizes": 64, "levels": 3, "jobs": 1}
        >>> scores = stiqe.compute(output="run.p", estimators="psnr", tests="monotonicity", **small)
        >>> stiqe.analyze("run.p").query("figure == 'l_test' and impairment == 'noise'")["value"].item()
        1.0
    """
    analysis = analyze_files(
        results, output, photos, plugins, config=load_config(config) if config else None, paper=paper
    )
    if output is not None:
        show_answers(analysis, photos, plugins)
    return analysis.figures


def findings(results: Paths) -> pd.DataFrame:
    """Return the table of findings.csv: ``estimator, test, finding, probe, severity, message``.

    A row with the severity ``fault`` shows a bug in the code. The others show limits of the method. A notebook
    displays the table as each estimator's answers, with their pictures, followed by the rows.

    Args:
        results: A result file, or several to merge.

    Examples:
        >>> import stiqe
        >>> small = {"sample": True, "sizes": 128, "jobs": 1}
        >>> scores = stiqe.compute(output="run.p", estimators="psnr", tests="blind-spots", **small)
        >>> set(stiqe.findings("run.p")["severity"])
        {'declared'}
    """
    analysis = analyze_files(results, None)
    table = analysis.findings_table()
    # The table stays a plain DataFrame, and one that is derived from it is displayed in the usual way.
    vars(table)["_repr_html_"] = lambda: _html(analysis) + table.to_html(max_rows=MOST_ROWS)
    return table


def analyze_files(
    files: Paths,
    output: str | Path | None,
    photos: Paths = (),
    plugins: Paths = (),
    jobs: int | None = None,
    config: Config | None = None,
    paper: bool = False,
) -> Analysis:
    """Analyze result files, give notice of what limits that, and write the report if there is an ``output``."""
    if paper and output is None:
        raise StiqeError("paper=True writes files beside a report, so it needs an output folder.")
    results = load(files)
    if output is not None:
        require_room(Path(output), *FILES)
    analysis = Analysis(results)
    notices = list(analysis.notices())
    if output is not None:
        folder, places = Path(output), (path_list(photos), path_list(plugins))
        remaker, commands = (
            Remaker(results, *places, config),
            Commands(analysis.run, folder, path_list(files), *places),
        )
        images = ReportImages(analysis.run, remaker.pair, partial(save_image, folder), commands.of, jobs)
        write_stress_report(analysis, folder, images, notices, jobs, paper)
    for remark in analysis.remarks_on_tests():
        logger.info("%s", remark)
    for notice in notices:
        logger.warning("%s", notice)
    return analysis


def show_answers(analysis: Analysis, photos: Paths = (), plugins: Paths = ()) -> None:
    """Display the answers in a notebook, or print them where a person reads the error stream."""
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        bundle = {"text/html": _html(analysis, photos, plugins), "text/plain": answers_text(analysis)}
        ipython.display.display(bundle, raw=True)
    elif sys.stderr and sys.stderr.isatty():
        print(answers_text(analysis), file=sys.stderr)


def _html(analysis: Analysis, photos: Paths = (), plugins: Paths = ()) -> str:
    from stiqe.stress.report.notebook import answers_html

    remaker = Remaker(analysis.run.results, path_list(photos), path_list(plugins))
    return answers_html(analysis, ReportImages(analysis.run, remaker.pair))
