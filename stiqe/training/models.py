"""A model from photos, or from a table of human scores."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.evaluation.databases import Database
from stiqe.images.photos import find_photos
from stiqe.plugin import Estimator, Model
from stiqe.plugin.model import FromScores
from stiqe.registry.chosen import ChosenPlugins
from stiqe.training.fitting import TrainingResult, fit_to_pristine, fit_to_scores
from stiqe.training.images import ImageFile, PhotoLadders, proxy_labels, training_ladder
from stiqe.training.trainer import Trainer

PRISTINE_SHARE = 0.25  # of a table's images, the best rated, if it has no reference files

logger = logging.getLogger(__name__)


def model_from_photos(
    trainer: Trainer, places: Sequence[str | Path], chosen_plugins: ChosenPlugins, folds: int
) -> tuple[Model, TrainingResult]:
    config, training = chosen_plugins.config, trainer.source.training
    label_estimators = _label_estimators(chosen_plugins) if isinstance(training, FromScores) else []
    found_photos = find_photos(places, config.sizes)
    photos = [
        PhotoLadders(name, record, size)
        for name, record in found_photos.photos.items()
        for size in record.sizes
    ]
    if isinstance(training, FromScores):
        ladders = [training_ladder(ladder, config.levels) for ladder in chosen_plugins.ladders.values()]
        pack = chosen_plugins.registry.pack
        packed_ladders, packed_estimators = list(map(pack, ladders)), list(map(pack, label_estimators))
        fit = fit_to_scores(
            trainer,
            training,
            [
                replace(photo, ladders=packed_ladders, label_estimators=packed_estimators, seed=config.seed)
                for photo in photos
            ],
            images_each=sum(len(ladder.ladder) for ladder in ladders),
            label=partial(proxy_labels, label_estimators=label_estimators),
            folds=folds,
        )
        names = ", ".join(estimator.spec for estimator in label_estimators)
        origin = f"fitted on ladders of {fit.references} photos, with proxy labels from {names}"
    else:
        fit = fit_to_pristine(trainer, photos)
        origin = f"fitted on {fit.references} pristine photos"
    return Model(trainer.source.name, origin, fit.arrays), fit


def _label_estimators(chosen_plugins: ChosenPlugins) -> list[Estimator]:
    for name, estimator in chosen_plugins.estimators.items():
        if estimator.kind != "full-reference":
            raise StiqeError(
                f"--labels: {name} is a {estimator.kind} estimator. Name full-reference ones, such as vif."
            )
    return list(chosen_plugins.estimators.values())


def model_from_table(trainer: Trainer, database: Database, folds: int) -> tuple[Model, TrainingResult]:
    database.require_images(references=False)
    table, training = database.images, trainer.source.training
    if folds and (table["reference"] == "").any():
        logger.warning(
            "%s names no reference for some images, so each counts as a scene of its own.", database.path
        )
    table = table.assign(reference=table["reference"].mask(table["reference"] == "", table["image"]))
    rated = [ImageFile(*row) for row in table[["image_file", "reference", "distortion", "human"]].to_numpy()]
    if isinstance(training, FromScores):
        fit = fit_to_scores(trainer, training, rated, folds=folds)
        origin = f"fitted on the {database.human} of {fit.images} images in {database.name}"
        return Model(trainer.source.name, origin, fit.arrays, database.better), fit

    files = dict(table[["reference_file", "reference"]].dropna().to_numpy().tolist())
    pristine, what = [ImageFile(file, name) for file, name in files.items() if file.is_file()], "references"
    if not pristine:
        best_first = sorted(rated, key=lambda image: image.score, reverse=database.better == "higher")
        pristine, what = best_first[: max(round(PRISTINE_SHARE * len(rated)), 1)], "best-rated images"
    sign = 1 if database.better == trainer.estimator.better else -1
    fit = fit_to_pristine(trainer, pristine, rated, sign=sign, folds=folds)
    return Model(
        trainer.source.name, f"fitted on the {fit.images} {what} of {database.name}", fit.arrays
    ), fit
