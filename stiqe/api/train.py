"""``stiqe.train``."""

import logging
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from stiqe.api.arguments import Estimators, Impairments, Sizes
from stiqe.errors import StiqeError
from stiqe.evaluation.databases import read_database
from stiqe.evaluation.databases.options import database_options
from stiqe.inputs.config import load_config
from stiqe.inputs.specs import NATIVE, Assignments, Paths, path_list
from stiqe.plugin import Estimator
from stiqe.plugin.model import FromScores
from stiqe.plugin.model.file import DamagedModelError, read_model, write_model
from stiqe.registry import Registry
from stiqe.registry.chosen import ChosenPlugins
from stiqe.training.models import model_from_photos, model_from_table
from stiqe.training.trainable import trained_estimator
from stiqe.training.trainer import Trainer
from stiqe.workers.pool import workers

LABEL_ESTIMATORS = ("vif", "ms-ssim", "gmsd")
IMPAIRMENTS = ("noise", "blur", "jpeg", "jp2k")
LEVELS = 8

logger = logging.getLogger(__name__)


def train(
    estimator: str | Estimator,
    photos: Paths = (),
    *,
    output: str | Path,
    scores: str | Path | None = None,
    images: str | Path | None = None,
    reference_images: str | Path | None = None,
    columns: Assignments = None,
    where: Assignments = None,
    human: str | None = None,
    higher_better: str | Iterable[str] = (),
    lower_better: str | Iterable[str] = (),
    labels: Estimators | None = None,
    impairments: Impairments | None = None,
    sizes: Sizes | None = None,
    levels: int | None = None,
    seed: int | None = None,
    folds: int = 5,
    plugins: Paths = (),
    jobs: int | None = None,
) -> pd.DataFrame:
    """Fit an estimator's model, which ``name:model=PATH`` then uses.

    Args:
        estimator: An estimator that has a model, such as ``niqe`` or ``brisque``.
        photos: Pristine photos to learn from, or to make ladders of.
        output: The model's file.
        scores: A table or database of human scores, in place of photos.
        images, reference_images, columns, where, human, higher_better, lower_better: As for ``evaluate``.
        labels: The full-reference estimators whose scores are the proxy labels of the ladders.
        impairments, sizes, levels, seed, plugins, jobs: As for ``compute``.
        folds: The number of folds of the cross-validation, which holds out whole references, or 0 for none.

    Returns:
        The cross-validation: ``fold, references, images, srocc, plcc``. It is empty if there are no labels.

    Examples:
        >>> import pywt.data, stiqe
        >>> photos = ["sample:aero", "sample:camera", "sample:hopper"]
        >>> _ = stiqe.train("brisque", photos, output="mine.npz", labels="ssim", sizes=96, levels=3, folds=0)
        >>> isinstance(stiqe.score("brisque:model=mine.npz", pywt.data.ascent()), float)
        True
    """
    places = path_list(photos)
    if bool(places) == (scores is not None):
        raise StiqeError(
            "Give either photos or --scores TABLE to train on" + (", not both." if places else ".")
        )
    if folds < 0 or folds == 1:
        raise StiqeError(f"--folds must be 2 or more, or 0 for no cross-validation, not {folds}.")
    registry = Registry(plugins)
    trained, source = trained_estimator(estimator, registry)
    makes_ladders = bool(places) and isinstance(source.training, FromScores)
    if not makes_ladders:
        _refuse("has no use here: no ladders are made", labels=labels, impairments=impairments, levels=levels)
    if places:
        _refuse("needs --scores", human=human, higher_better=higher_better, lower_better=lower_better)
        _refuse(
            "needs --scores", images=images, reference_images=reference_images, columns=columns, where=where
        )
    else:
        _refuse("has no use with --scores: rated images are taken as they are", sizes=sizes)
    path = _free(Path(output).expanduser())

    with workers(jobs) as pool:
        trainer = Trainer(trained, source, registry.pack(trained), pool.map)
        if scores is not None:
            reading = database_options(
                human=human,
                columns=columns,
                higher_better=higher_better,
                lower_better=lower_better,
                where=where,
                images=images,
                reference_images=reference_images,
            )
            database = read_database(scores, reading)
            model, fit = model_from_table(trainer, database, folds)
        else:
            flags = {
                "estimators": labels or LABEL_ESTIMATORS,
                "impairments": impairments or IMPAIRMENTS,
                "plugins": plugins,
                "sizes": sizes or (None if makes_ladders else NATIVE),
                "levels": LEVELS if levels is None else levels,
                "seed": seed,
            }
            chosen_plugins = ChosenPlugins(load_config(None, flags))
            model, fit = model_from_photos(trainer, places, chosen_plugins, folds)
    try:
        source.check(model.arrays)
    except DamagedModelError as error:
        raise StiqeError(f"The fit of {source.name} failed: {error}. Give it more varied images.") from error
    write_model(model, path)
    logger.info("Wrote %s: %s. Its digest is %s.", output, model.origin, model.digest)
    return fit.validation()


def _refuse(reason: str, **flags: object) -> None:
    for name, value in flags.items():
        if value:
            raise StiqeError(f"--{name.replace('_', '-')} {reason}. Leave it out.")


def _free(path: Path) -> Path:
    """Checked before the work, which can take long. Only an earlier model is ever replaced."""
    if path.is_dir():
        raise StiqeError(f"{path} is a folder. Name a file, such as {path / 'model.npz'}.")
    try:
        if path.exists():
            read_model(path)
    except DamagedModelError:
        raise StiqeError(f"{path} exists and is not a STIQE model. Choose another name.") from None
    path.parent.mkdir(parents=True, exist_ok=True)
    return path
