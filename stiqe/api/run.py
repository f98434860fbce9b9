"""``stiqe.run``."""

from pathlib import Path
from typing import Any

import pandas as pd

from stiqe.api.analyze import analyze_files
from stiqe.api.compute import compute
from stiqe.inputs.config import load_config
from stiqe.inputs.specs import Paths
from stiqe.reports.folder import require_room
from stiqe.stress.analysis import Analysis
from stiqe.stress.report.contents import FILES

RESULTS = "run.p"


def run(photos: Paths = (), output: str | Path = "report", **options: Any) -> pd.DataFrame:
    """``compute`` and then ``analyze``. Returns the figures table.

    Args:
        photos: Image files, or folders of them.
        output: The folder for the report, and for its result file, run.p.
        options: Those of ``compute``.

    Example:
        >>> import pandas as pd, stiqe
        >>> figures = stiqe.run(output="report", sample=True, estimators="psnr", tests="robustness", sizes=64, jobs=1)
        >>> list(pd.read_csv("report/findings.csv"))
        ['estimator', 'test', 'finding', 'probe', 'severity', 'message']
    """
    return compute_and_report(photos, Path(output), **options).figures


def compute_and_report(photos: Paths, output: Path, **options: Any) -> Analysis:
    require_room(output, *FILES)
    compute(photos, output / RESULTS, **options)
    config = load_config(
        options.get("config"), {key: options.get(key) for key in ("plugins", "impairments", "jobs")}
    )
    return analyze_files(output / RESULTS, output, plugins=config.plugins, jobs=config.jobs, config=config)
