"""``stiqe.export``."""

from pathlib import Path

import pandas as pd

from stiqe.errors import StiqeError
from stiqe.inputs.specs import Paths, path_list
from stiqe.store.merge import load


def export(results: Paths, output: str | Path | None = None) -> pd.DataFrame:
    """The scores table of one result file or several, also written as CSV if ``output`` is given."""
    files = path_list(results)
    table = load(files).scores()
    if output:
        if Path(output).resolve() in [Path(file).resolve() for file in files]:
            raise StiqeError(f"{output} is the result file itself. Name another file, such as scores.csv.")
        Path(output).parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(output, index=False, encoding="utf-8")
    return table
