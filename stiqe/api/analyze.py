"""``stiqe.analyze``."""

import logging
from pathlib import Path

import pandas as pd

from stiqe.inputs.config import Config, load_config
from stiqe.inputs.specs import Paths, path_list
from stiqe.pipeline.remake import Remaker
from stiqe.reports.folder import require_room
from stiqe.store.merge import load
from stiqe.stress.analysis import Analysis
from stiqe.stress.report.contents import FILES, write_stress_report
from stiqe.stress.report.images import ReportImages

logger = logging.getLogger(__name__)


def analyze(
    results: Paths,
    output: str | Path | None = None,
    *,
    photos: Paths = (),
    plugins: Paths = (),
    config: str | Path | None = None,
) -> pd.DataFrame:
    """Analyze a stress run, and return its figures: ``estimator, test, impairment, size, figure, value``.

    Args:
        results: A result file, or several to merge.
        output: A folder for index.html, report.xlsx, the plots, figures.csv and findings.csv, if any.
        photos: Where to look for photos that have moved. Only the report's images need them.
        plugins: The run's plugin files. Only the report's images and commands need them.
        config: The file that defines the run's encoders, to show their images if you have not run them yourself.

    Example:
        >>> import stiqe
        >>> small = {"sample": True, "sizes": 64, "levels": 3, "jobs": 1}
        >>> scores = stiqe.compute(output="run.p", estimators="psnr", tests="monotonicity", **small)
        >>> stiqe.analyze("run.p").query("figure == 'l_test' and impairment == 'noise'")["value"].item()
        1.0
    """
    return analyze_files(
        results, output, photos, plugins, config=load_config(config) if config else None
    ).figures


def analyze_files(
    files: Paths,
    output: str | Path | None,
    photos: Paths = (),
    plugins: Paths = (),
    jobs: int | None = None,
    config: Config | None = None,
) -> Analysis:
    """Analyze result files, give notice of what limits that, and write the report if there is an ``output``."""
    results = load(files)
    if output is not None:
        require_room(Path(output), *FILES)
    analysis = Analysis(results)
    notices = list(analysis.notices())
    if output is not None:
        places = path_list(photos), path_list(plugins)
        remaker = Remaker(results, *places, config)
        images = ReportImages(analysis.run, remaker.pair, Path(output), path_list(files), *places, jobs)
        write_stress_report(analysis, Path(output), images, notices, jobs)
    for remark in analysis.remarks_on_tests():
        logger.info("%s", remark)
    for notice in notices:
        logger.warning("%s", notice)
    return analysis
