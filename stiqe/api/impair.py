"""``stiqe.impair``."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from stiqe.api.arguments import Impairments, Sizes
from stiqe.images.photos import find_photos, photo_places
from stiqe.inputs.config import load_config
from stiqe.inputs.specs import Paths
from stiqe.pipeline.image_folder import write_image_folder
from stiqe.registry.chosen import ChosenPlugins


def impair(
    photos: Paths = (),
    output: str | Path = "impaired",
    *,
    config: str | Path | None = None,
    plugins: Paths = (),
    impairments: Impairments | None = None,
    sizes: Sizes | None = None,
    levels: int | None = None,
    level: int | Iterable[int] = (),
    shift: int | Iterable[int] = (),
    seed: int | None = None,
    sample: bool = False,
    jobs: int | None = None,
) -> pd.DataFrame:
    """Write the images that ``compute`` scores to a folder, as PNG. Returns the manifest that lists them.

    ``level`` picks particular levels, and ``shift`` the invariance test's crops.
    """
    flags = {
        "plugins": plugins,
        "impairments": impairments,
        "sizes": sizes,
        "levels": levels,
        "seed": seed,
        "jobs": jobs,
    }
    chosen_plugins = ChosenPlugins(load_config(config, flags))
    found_photos = find_photos(photo_places(photos, sample), chosen_plugins.config.sizes)
    chosen, shifts = ([given] if isinstance(given, int) else list(given) for given in (level, shift))
    return write_image_folder(found_photos.photos, Path(output), chosen_plugins, chosen, shifts)
