"""From studies or tables of votes to a report."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.inputs.config import Config
from stiqe.pipeline.pairs import FilePair, score_pairs
from stiqe.registry.chosen import ChosenPlugins
from stiqe.reports import write_report
from stiqe.study.analysis import exports, report, summary
from stiqe.study.analysis.result import AnalysisOptions, StudyResult, analyze_data
from stiqe.study.database import is_study
from stiqe.study.votes.study_votes import read_studies
from stiqe.study.votes.table_votes import VoteColumns, read_tables
from stiqe.study.votes.vote_data import VoteData

logger = logging.getLogger(__name__)

ESTIMATES = "estimates.p"


def analyze_votes(
    sources: Sequence[Path],
    output: Path,
    options: AnalysisOptions,
    scoring: Config | None,
    *,
    columns: VoteColumns,
    mode: str | None,
) -> StudyResult:
    """``scoring`` names estimators to judge, besides any that a study was designed from."""
    studies = set(map(is_study, sources))
    if len(studies) > 1:
        raise StiqeError("Give studies or tables, not both. Analyze the study alone to get its votes.csv.")
    if len({source.resolve() for source in sources}) < len(sources):
        raise StiqeError("A study or table is given twice, and its votes would count twice. Give it once.")
    exports.require_no_overwrite(sources, output)
    data = read_studies(sources, mode) if any(studies) else read_tables(sources, columns)
    if scoring:
        data = _with_estimates(data, scoring, output / ESTIMATES)
    result = analyze_data(data, options)
    write_report(report.study_report(result), output, exports.export_tables(result, output), sources=sources)
    for warning in summary.warnings(result):
        logger.warning("%s", warning)
    return result


def _with_estimates(data: VoteData, config: Config, store: Path) -> VoteData:
    """The data with the config's estimators' scores of its images. They are kept in ``store`` for next time."""

    if (unknown := data.images["image"][data.images["file"] == ""]).size:
        raise StiqeError(
            f"Estimators need the images, and {unknown.iloc[0]!r} is not a file beside the table. Leave out -e."
        )
    chosen_plugins = ChosenPlugins(config)
    files = zip(data.images["reference"], data.images["file"], strict=True)
    pairs = [FilePair(Path(reference) if reference else None, Path(file)) for reference, file in files]
    store.parent.mkdir(parents=True, exist_ok=True)
    scores = score_pairs(pairs, chosen_plugins, store)
    for name, failed in scores[scores["score"].isna()].groupby("estimator"):
        logger.warning(
            "%s failed on %d images, which are left out: %s", name, len(failed), failed["message"].iloc[0]
        )
    fresh = scores.pivot(index="pair", columns="estimator", values="score").astype(float)
    stored = data.estimates.drop(columns=fresh.columns, errors="ignore")
    better = {name: str(estimator.better) for name, estimator in chosen_plugins.estimators.items()}
    return replace(data, estimates=fresh.join(stored), better=data.better | better)
