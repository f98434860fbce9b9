"""``stiqe.run``."""

from pathlib import Path
from typing import Any

import pandas as pd

from stiqe.api.analyze import investigate
from stiqe.api.compute import compute
from stiqe.inputs.config import load_config
from stiqe.inputs.specs import Paths
from stiqe.reports.folder import FIGURES, PAGE, WORKBOOK, require_room
from stiqe.store.file import read
from stiqe.stress_report.dossier import Dossier

RESULTS = "run.p"


def run(photos: Paths = (), output: str | Path = "report", **options: Any) -> pd.DataFrame:
    """``compute`` into ``run.p`` in the folder ``output``, and ``analyze`` into that folder. Returns the figures.

    The options are those of ``compute``.
    """
    return compute_and_report(photos, Path(output), **options).figures


def compute_and_report(photos: Paths, output: Path, **options: Any) -> Dossier:
    require_room(output, PAGE, WORKBOOK, FIGURES)
    compute(photos, output / RESULTS, **options)
    plugins = load_config(options.get("config"), {"plugins": options.get("plugins")}).plugins
    return investigate(read(output / RESULTS), output, plugins=plugins)
