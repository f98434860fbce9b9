"""``stiqe.run``."""

from pathlib import Path
from typing import Any

import pandas as pd

from stiqe.api.analyze import analyze_files, show_answers
from stiqe.api.compute import compute
from stiqe.inputs.config import load_config
from stiqe.inputs.specs import Paths
from stiqe.reports.folder import require_room
from stiqe.stress.analysis import Analysis
from stiqe.stress.report.contents import FILES

RESULTS = "run.p"


def run(
    photos: Paths = (), output: str | Path = "report", *, paper: bool = False, **options: Any
) -> pd.DataFrame:
    """Run ``compute`` and then ``analyze``, and return the table of figures.

    It shows each estimator's answers in a notebook or a terminal. ``findings`` returns them as a table.

    Args:
        photos: Image files, or folders of them.
        output: The folder for the report, and for its result file, run.p.
        paper: Whether to write each plot as PDF too, and the main tables as LaTeX.
        options: Any further arguments of ``compute``.

    Examples:
        >>> import stiqe
        >>> figures = stiqe.run(output="report", sample=True, estimators="psnr", tests="robustness", sizes=64, jobs=1)
        >>> list(stiqe.findings("report/run.p"))
        ['estimator', 'test', 'finding', 'probe', 'severity', 'message']
    """
    analysis = compute_and_report(photos, Path(output), paper, **options)
    show_answers(analysis, plugins=options.get("plugins") or ())
    return analysis.figures


def compute_and_report(photos: Paths, output: Path, paper: bool, **options: Any) -> Analysis:
    require_room(output, *FILES)
    compute(photos, output / RESULTS, **options)
    config = load_config(
        options.get("config"), {key: options.get(key) for key in ("plugins", "impairments", "jobs")}
    )
    return analyze_files(
        output / RESULTS, output, plugins=config.plugins, jobs=config.jobs, config=config, paper=paper
    )
