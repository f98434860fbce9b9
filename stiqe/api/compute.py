"""``stiqe.compute``."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from stiqe.api.arguments import Estimators, Impairments, Sizes
from stiqe.images.photos import photo_places
from stiqe.inputs.config import load_config
from stiqe.inputs.specs import Paths
from stiqe.pipeline.image_folder import require_room, write_image_folder
from stiqe.pipeline.stress_run import stress_run
from stiqe.registry.chosen import ChosenPlugins


def compute(
    photos: Paths = (),
    output: str | Path | None = None,
    *,
    estimators: Estimators | None = None,
    config: str | Path | None = None,
    plugins: Paths = (),
    impairments: Impairments | None = None,
    sizes: Sizes | None = None,
    levels: int | None = None,
    tests: str | Iterable[str] | None = None,
    seed: int | None = None,
    sample: bool = False,
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    keep_images: str | Path | None = None,
) -> pd.DataFrame:
    """Impair photos and score the images. Returns the scores table.

    ``output`` is the result file, which is resumed or extended if it exists. The other arguments are the flags
    of ``stiqe compute``; those left as None come from ``config``, a preset or a TOML file.
    """
    flags = {"estimators": estimators, "plugins": plugins, "impairments": impairments, "tests": tests}
    ladders: dict[str, Any] = {"sizes": sizes, "levels": levels, "seed": seed}
    chosen_plugins = ChosenPlugins(
        load_config(config, flags | ladders | {"jobs": jobs, "timeout": timeout, "scheduler": scheduler})
    )
    if keep_images:
        require_room(Path(keep_images))
    results, names = stress_run(
        photo_places(photos, sample), Path(output) if output else None, chosen_plugins, shard
    )
    if keep_images:
        write_image_folder({name: results.photos[name] for name in names}, Path(keep_images), chosen_plugins)
    return results.scores()
