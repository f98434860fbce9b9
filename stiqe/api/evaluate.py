"""``stiqe.evaluate``."""

import logging
import math
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from stiqe.api.arguments import Estimators
from stiqe.errors import StiqeError, unknown
from stiqe.evaluation.choosing import chosen
from stiqe.evaluation.databases import Database, read_database
from stiqe.evaluation.databases.options import database_options
from stiqe.evaluation.definitions import DEFAULT_MAPPING, MAPPINGS
from stiqe.evaluation.fits_file import read_fits, write_fits
from stiqe.evaluation.merging import aligned, merged, notices
from stiqe.evaluation.report import evaluation_report
from stiqe.evaluation.result import EvaluationResult
from stiqe.evaluation.scoring import estimates
from stiqe.evaluation.statistics import EvaluationOptions
from stiqe.images.ranges import DataRange, parse_range
from stiqe.inputs.config import load_config
from stiqe.inputs.numbers import number
from stiqe.inputs.specs import Assignments, Names, Paths, name_list, path_list, split_specs
from stiqe.reports import folder, write_report

logger = logging.getLogger(__name__)


SCORES, FITS, MAPPED = "scores.p", "fits.json", "mapped-scores.csv"


def evaluate(
    databases: Paths,
    output: str | Path | None = None,
    *,
    estimators: Estimators | None = None,
    config: str | Path | None = None,
    plugins: Paths = (),
    images: str | Path | None = None,
    reference_images: str | Path | None = None,
    columns: Assignments = None,
    where: Assignments = None,
    distortions: Names = None,
    references: Names = None,
    keep_references: bool = False,
    align: str | None = None,
    human: str | None = None,
    higher_better: Names = None,
    lower_better: Names = None,
    observers: int | None = None,
    mapping: str | None = None,
    fits: str | Path | None = None,
    human_threshold: float | None = None,
    thresholds: Iterable[float] | None = None,
    at: float | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    data_range: DataRange = None,
    paper: bool = False,
) -> pd.DataFrame:
    """Judge estimators against human scores, and return the table of figures, whose ``test`` is ``subjective``.

    Args:
        databases: A database's folder, a table, or several to merge.
        output: A folder for the report, the fits, and the scores, from which a later call resumes.
        estimators, config, plugins, jobs, timeout, scheduler: As for ``compute``. An estimator may also be a column.
        paper: Whether to write each plot as PDF too, and the main tables as LaTeX.
        images, reference_images: The folders of the images and their references, if not beside the table.
        columns: The table's own name for each role, as ``{"image": "file"}``.
        where: Keep only the rows with these values, as ``{"set": "test"}``.
        distortions, references: Keep only the images of these distortions and references.
        keep_references: Keep the undistorted images that a database rates.
        align: The estimator by which several databases' human scores are put on one scale.
        human: The column of human scores.
        higher_better, lower_better: The columns in which higher, or lower, is better, where their names do not tell.
        observers: The number of votes behind each human score, if the table gives only their deviation.
        mapping: The curve from scores to human scores.
        fits: A fits.json to apply, in place of fitting.
        human_threshold, thresholds: The differences in human and in mapped scores that count as ties.
        at: A human score. It adds the figure ``score_at``, which is each estimator's score there.
        data_range: The values of black and white, as for ``score``.

    Examples:
        >>> import pandas as pd, stiqe
        >>> table = {"image": list("abcdefgh"), "mos": range(8), "psnr": [20, 22, 25, 24, 30, 31, 35, 40]}
        >>> pd.DataFrame(table).to_csv("rated.csv", index=False)
        >>> figures = stiqe.evaluate("rated.csv")
        >>> round(figures.query("figure == 'srocc' and impairment == 'all'")["value"].item(), 3)
        0.976
    """
    paths = path_list(databases)
    if not paths or (observers is not None and observers < 1):
        raise StiqeError("--observers must be 1 or more." if paths else "Name at least one database.")
    options = _evaluation_options(mapping, fits, human_threshold, thresholds, at)
    reading = database_options(
        human=human,
        columns=columns,
        higher_better=higher_better,
        lower_better=lower_better,
        where=where,
        images=images,
        reference_images=reference_images,
        keep_references=keep_references,
    )
    workers = {"jobs": jobs, "timeout": timeout, "scheduler": scheduler}
    settings = load_config(config, {"estimators": estimators, "plugins": plugins, **workers})
    found = chosen(
        [read_database(path, reading) for path in paths],
        name_list(distortions),
        name_list(references),
    )
    if output is not None:
        _require_free(Path(output), found)

    scores = estimates(
        found,
        settings,
        reading.directions,
        None if output is None else Path(output) / SCORES,
        parse_range(data_range),
    )
    rated = merged(found, observers)
    if align is not None:
        if align not in scores:
            raise StiqeError(f"--align: {unknown('estimator', align, scores)}")
        rated = aligned(rated, scores[align].scores)
    result = EvaluationResult.of(rated, scores, options, list(notices(found, observers)))
    logger.info("%s", result.scales())
    for warning in result.warnings():
        logger.warning("%s", warning)
    if output is not None:
        sources = [database.path for database in found] + ([Path(fits)] if fits else [])
        _write(result, Path(output), sources, paper)
    return result.figures


def _write(result: EvaluationResult, output: Path, sources: list[Path], paper: bool) -> None:
    tables = {folder.FIGURES: result.figures, MAPPED: result.mapped_scores()}
    fits = {key: fit for each in result.statistics.values() for key, fit in each.fits.items()}
    fits_file = {FITS: partial(write_fits, fits)} if result.options.saved_fits is None else {}
    write_report(
        evaluation_report(result), output, tables, other_files=fits_file, sources=sources, paper=paper
    )


def _evaluation_options(
    mapping: str | None,
    fits: str | Path | None,
    human_threshold: float | None,
    thresholds: Iterable[float] | None,
    at: float | None,
) -> EvaluationOptions:
    if mapping and fits:
        raise StiqeError("Give --mapping or --fits, not both: saved fits have their own mapping.")
    if mapping and mapping not in MAPPINGS:
        raise unknown("mapping", mapping, MAPPINGS)
    sweep = [] if thresholds is None else split_specs(thresholds)
    for given in (*sweep, human_threshold or 0):
        if (value := number(str(given))) is None or not 0 <= value < math.inf:
            raise StiqeError(f"A threshold must be a number, 0 or more, and not {given}.")
    saved = None if fits is None else read_fits(Path(fits))
    return EvaluationOptions(
        mapping or DEFAULT_MAPPING, saved, human_threshold, sorted(map(float, sweep)), at
    )


def _require_free(output: Path, databases: Sequence[Database]) -> None:
    if output.is_file():
        raise StiqeError(f"{output} is a file. A report needs a folder: choose another name.")
    written = {(output / name).resolve() for name in (folder.WORKBOOK, folder.FIGURES, MAPPED)}
    for database in databases:
        if database.path.resolve() in written:
            raise StiqeError(f"The report would replace {database.path}. Choose another folder.")
