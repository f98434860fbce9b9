"""``stiqe.compare``."""

import logging
from contextlib import closing
from functools import cache
from pathlib import Path

from stiqe.api.arguments import Estimators
from stiqe.comparison.comparing import compare_estimators
from stiqe.comparison.pairs import chosen_photos, make_pairs
from stiqe.comparison.report import PLOT, comparison_report
from stiqe.comparison.result import ComparisonResult
from stiqe.comparison.verdict import TOLERANCE
from stiqe.errors import StiqeError
from stiqe.images.photos import photo_places
from stiqe.inputs.config import load_config
from stiqe.inputs.specs import Paths, split_specs
from stiqe.registry.chosen import ChosenPlugins
from stiqe.reports.folder import PAGE, WORKBOOK, require_room, write_report
from stiqe.workers.process import one_thread
from stiqe.workers.state import ScoringOptions, WorkerState

logger = logging.getLogger(__name__)


def compare(
    photos: Paths = (),
    output: str | Path | None = None,
    *,
    estimators: Estimators,
    sample: bool = False,
    tolerance: float | None = None,
    config: str | Path | None = None,
    plugins: Paths = (),
    timeout: float | None = None,
) -> ComparisonResult:
    """Find whether two estimators are the same, and if not, which conventions make them differ.

    Args:
        photos: Files or folders. Four of the photos are used.
        output: A folder for a page with the plot and the images of the largest difference.
        estimators: Two estimators, or one to compare with its nearest built-in.
        sample: Use the sample photos.
        tolerance: How far scores may differ, as a share of the span of the scores. Default: 0.0001.
        config: A TOML file, for its aliases and plugins.
        plugins: Python files or folders of estimators.
        timeout: The seconds that an estimator that is not built in may take on an image.

    Returns:
        An object with ``same``, ``largest_difference``, the table ``scores``, and ``explained_by``, which is a
        built-in with options that gives the first one's scores, or None. It prints as sentences.

    Examples:
        >>> import stiqe
        >>> stiqe.compare("sample:hopper", estimators="psnr:channels=rgb,psnr").explained_by
        'psnr:channels=rgb'
    """
    specs = split_specs(estimators or ())
    if len(specs) not in (1, 2):
        raise StiqeError("Name two estimators, or one to compare with its nearest built-in: -e A,B or -e A.")
    tolerance = TOLERANCE if tolerance is None else tolerance
    if not 0 <= tolerance < 1:
        raise StiqeError("The tolerance is a share of the span of the scores: at least 0, and below 1.")
    if output is not None:
        require_room(Path(output), PAGE, WORKBOOK, f"{PLOT}.png")
    chosen = ChosenPlugins(load_config(config, {"estimators": specs, "plugins": plugins, "timeout": timeout}))
    found = [chosen.estimator(spec) for spec in specs]
    pairs = make_pairs(chosen_photos(photo_places(photos, sample)), 0, max(each.min_size for each in found))
    scoring = ScoringOptions("compare", chosen.config.timeout, logger.isEnabledFor(logging.DEBUG))
    with one_thread(), closing(WorkerState(scoring)) as state:
        load = cache(lambda estimator: state.estimator(chosen.registry.pack(estimator)))
        result = compare_estimators(load, pairs, found, tolerance)
    if output is not None:
        write_report(comparison_report(result), output)
    return result
