"""``stiqe.export``."""

import logging
from pathlib import Path

import pandas as pd

from stiqe.errors import StiqeError
from stiqe.inputs.specs import Paths, path_list
from stiqe.store.merge import load
from stiqe.stress.plan import Plan

logger = logging.getLogger(__name__)


def export(results: Paths, output: str | Path | None = None) -> pd.DataFrame:
    """Return the table of a run's scores.

    Args:
        results: A result file, or several to merge.
        output: A CSV file to write it to.

    Examples:
        >>> import stiqe
        >>> small = {"sample": True, "sizes": 64, "levels": 3, "jobs": 1}
        >>> scores = stiqe.compute(output="run.p", estimators="psnr", tests="monotonicity", **small)
        >>> list(stiqe.export("run.p", "scores.csv"))
        ['estimator', 'reference', 'size', 'test', 'impairment', 'level', 'shift', 'score']
    """
    files = path_list(results)
    merged = load(files)
    table = merged.scores()
    if unfinished := Plan(merged).unfinished():
        logger.warning(
            "The results are unfinished: %s lacks %s. Run the same `stiqe compute` again, or name all its shards.",
            *next(iter(unfinished.items())),
        )
    if output:
        if Path(output).resolve() in [Path(file).resolve() for file in files]:
            raise StiqeError(f"{output} is the result file itself. Name another file, such as scores.csv.")
        Path(output).parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(output, index=False, encoding="utf-8")
    return table
