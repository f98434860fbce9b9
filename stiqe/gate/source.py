"""What the gate judges: a run's results, or only a table of figures."""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import TypeAlias, cast

import pandas as pd

from stiqe.analysis.figures import ALL, COLUMNS, Figure, Row
from stiqe.errors import StiqeError
from stiqe.evaluation import definitions as subjective
from stiqe.gate.review import described
from stiqe.inputs.specs import Paths, path_list
from stiqe.inputs.tables import read_table
from stiqe.store.merge import load
from stiqe.store.results import Results
from stiqe.stress import analysis as stress
from stiqe.stress.findings import Finding, grouped
from stiqe.stress.findings.phrases import place

Source: TypeAlias = Paths | pd.DataFrame

KEYS = list(COLUMNS[:-1])
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


@dataclass(frozen=True, eq=False)
class GateInput:
    name: str
    content: Results | pd.DataFrame

    @cached_property
    def analysis(self) -> stress.Analysis | None:
        return stress.Analysis(self.content) if isinstance(self.content, Results) else None

    @cached_property
    def figures(self) -> pd.DataFrame:
        return (
            self.content
            if isinstance(self.content, pd.DataFrame)
            else cast(stress.Analysis, self.analysis).figures
        )

    @property
    def estimators(self) -> list[str]:
        return list(self.analysis.run.estimators if self.analysis else self.figures["estimator"].unique())

    def behind(self, row: Row) -> list[str]:
        """What lies behind a figure, in the report's words: its worst case, or else its findings."""
        return self.worst_case(row) or list(map(described, grouped(self.findings_behind(row))))

    def worst_case(self, row: Row) -> list[str]:
        if (analysis := self.analysis) is None:
            return []
        if row.figure == "failures":
            return [
                f"First: {place(each.image)}: {each.message}"
                for each in analysis.failures[row.estimator]
                if not each.test
                and each.image.subject.size == row.size
                and row.impairment in (ALL, each.image.step.impairment)
            ][:1]
        if not (row.test and analysis.tests[row.test].worst):
            return []
        case = analysis.measured[row.test].worst(row.estimator, row.size, row.figure, row.impairment)
        return [f"Worst: {case.text}"] if case else []

    def findings_behind(self, row: Row) -> list[Finding]:
        """The findings that a figure counts, or else the most severe ones of its test."""
        if (analysis := self.analysis) is None:
            return []
        if not row.test:
            found = analysis.findings_of(row.estimator, row.size)
            if row.figure == "failures":
                return [each for each in found if not each.test and each.severity == "fault"]
            return [each for each in found if row.figure == f"findings_{each.severity}"]
        found = [
            *analysis.findings_of(row.estimator, row.size),
            *analysis.findings_of(row.estimator, row.size, apart=True),
        ]
        own = [each for each in found if each.test == row.test and each.severity != "declared"]
        return [each for each in own if each.severity == "fault"] or own


def named(row: Row) -> str:
    """A figure with its impairment and size."""
    impairment = f" on {row.impairment}" if row.impairment not in (ALL, "") else ""
    return f"{row.figure}{impairment}{f' at size {row.size}' if row.size else ''}"


@cache
def definitions() -> dict[str, Figure]:
    return {figure.name: figure for figure in subjective.FIGURES} | stress.definitions()


def read_gate_input(source: Source) -> GateInput:
    """From result files, which are merged, or from tables of figures."""
    if isinstance(source, pd.DataFrame):
        if source.empty or not set(COLUMNS) <= set(source.columns):
            raise StiqeError(
                "The table holds no figures. Give a result file, or what analyze or evaluate returns."
            )
        labels = source[KEYS].astype(object).fillna("").astype(str)
        return _from_figures("the table", labels.assign(value=source["value"].astype(float)))
    paths = list(map(Path, path_list(source)))
    name = ", ".join(map(str, paths))
    for folder in filter(Path.is_dir, paths):
        raise StiqeError(f"{folder} is a folder. Name the result file or the figures.csv in it.")
    tables = [path for path in paths if path.suffix.lower() in _TABLE_SUFFIXES]
    if tables and tables != paths:
        raise StiqeError(f"{tables[0]} cannot be merged with result files. Check them one after the other.")
    if tables:
        return _from_figures(name, pd.concat(map(_read_figures, tables)))
    results = load(paths)
    if not results.ladders:
        raise StiqeError(f"{name} is not a stress run. To gate `stiqe evaluate`, name its figures.csv.")
    return GateInput(name, results)


def _read_figures(path: Path) -> pd.DataFrame:
    table = read_table(path, *COLUMNS)
    labels = {column: table.labels(column) for column in ("test", "impairment", "size")}
    names = {
        "estimator": table.text("estimator", required=True),
        "figure": table.labels("figure", required=True),
    }
    return pd.DataFrame(labels | names).assign(value=table.numbers("value"))[list(COLUMNS)]


def _from_figures(name: str, figures: pd.DataFrame) -> GateInput:
    figures = figures.drop_duplicates().reset_index(drop=True)
    for row in figures[figures.duplicated(KEYS)].itertuples():
        raise StiqeError(f"{name}: {row.estimator} has two values of {row.figure}. Check one run at a time.")
    return GateInput(name, figures)
