"""``stiqe.analyze``."""

from pathlib import Path

import pandas as pd

from stiqe.inputs.specs import Paths
from stiqe.stress_report.contents import analyze_files


def analyze(
    results: Paths, output: str | Path | None = None, *, photos: Paths = (), plugins: Paths = ()
) -> pd.DataFrame:
    """Analyze a stress run, and return its figures: ``estimator, test, impairment, size, figure, value``.

    Args:
        results: A result file, or several to merge.
        output: A folder for index.html, report.xlsx, the plots, figures.csv and findings.csv, if any.
        photos: Where to look for photos that have moved. Only the report's images need them.
        plugins: The run's plugin files. Only the report's images and commands need them.

    Example:
        >>> import stiqe
        >>> small = {"sample": True, "sizes": 64, "levels": 3, "jobs": 1}
        >>> scores = stiqe.compute(output="run.p", estimators="psnr", tests="monotonicity", **small)
        >>> stiqe.analyze("run.p").query("figure == 'l_test' and impairment == 'noise'")["value"].item()
        1.0
    """
    return analyze_files(results, output, photos, plugins).figures
