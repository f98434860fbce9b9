"""``stiqe.analyze``."""

import logging
from itertools import pairwise
from pathlib import Path

import pandas as pd

from stiqe.analysis.scores import Run
from stiqe.inputs.specs import Paths, path_list
from stiqe.reports import write_report
from stiqe.reports.folder import FIGURES, PAGE, WORKBOOK, require_room
from stiqe.store.merge import load
from stiqe.store.results import Results
from stiqe.stress.findings import examine, tabulate, unfinished
from stiqe.stress.wording import counted, listed
from stiqe.stress_report.contents import stress_report
from stiqe.stress_report.dossier import Dossier
from stiqe.stress_report.exhibits import Exhibits

logger = logging.getLogger(__name__)

MOST_REPEATS = 0.1  # the share of a ladder's adjacent levels that may be equal images without a warning


def analyze(
    results: Paths, output: str | Path | None = None, *, photos: Paths = (), plugins: Paths = ()
) -> pd.DataFrame:
    """Analyze a stress run, and return its figures: ``estimator, test, impairment, size, figure, value``.

    Args:
        results: A result file, or several to merge.
        output: A folder for index.html, report.xlsx, figures.csv and the plots. Without one, nothing is written.
        photos: Where to look for photos that have moved. Only the report's images need them.
        plugins: The run's plugin files. Only the report's images and commands need them.
    """
    return investigate(load(results), output, photos, plugins).figures


def investigate(
    results: Results, output: str | Path | None = None, photos: Paths = (), plugins: Paths = ()
) -> Dossier:
    """``analyze`` for results in memory."""
    exhibits = None
    if output is not None:
        require_room(Path(output), PAGE, WORKBOOK, FIGURES)
        exhibits = Exhibits(results, Path(output), path_list(photos), path_list(plugins))
    run, warnings = Run.of(results), [*_unfinished(results), *_repeats(results)]
    findings = examine(run)
    dossier = Dossier(run, tabulate(run, findings))
    if output is not None and exhibits:
        report = stress_report(dossier, findings, exhibits, warnings)
        write_report(report, output, dossier.figures)
        warnings = list(report.warnings)
    for warning in warnings:
        logger.warning("%s", warning)
    return dossier


def _unfinished(results: Results) -> list[str]:
    missing = unfinished(results)
    if not missing:
        return []
    who = "every estimator" if len(missing) == len(results.estimators) > 1 else ", ".join(sorted(missing))
    return [
        f"The results are unfinished, with {counted(sum(missing.values()), 'score')} missing from {who}. The "
        "figures cover the rest. Run the same `stiqe compute` again, or analyze all shards together."
    ]


def _repeats(results: Results) -> list[str]:
    """Small or flat photos can give one image at several levels, which any estimator must tie."""
    warned = []
    for name, ladder in results.ladders.items():
        equal = [
            digests[name, milder] == digests[name, harsher]
            for digests in results.images.values()
            for milder, harsher in pairwise(ladder.levels)
            if (name, milder) in digests and (name, harsher) in digests
        ]
        if sum(equal) > MOST_REPEATS * len(equal):
            warned.append(name)
    if not warned:
        return []
    return [
        f"Many adjacent levels of {listed(warned)} are the same image, so ties there are no fault of the estimators. "
        "Use larger photos or fewer --levels."
    ]
