"""``stiqe.impair``."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from stiqe.api.arguments import Impairments, Sizes
from stiqe.errors import StiqeError
from stiqe.images.photos import find_photos, photo_places
from stiqe.inputs.config import load_config
from stiqe.inputs.specs import Paths, path_list
from stiqe.pipeline.image_folder import write_image_folder, write_scored_images
from stiqe.pipeline.remake import Remaker
from stiqe.registry.chosen import ChosenPlugins
from stiqe.store.file import is_result_file
from stiqe.store.merge import load
from stiqe.stress.analysis import Analysis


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
    image: str | Iterable[str] = (),
    moved_photos: Paths = (),
) -> pd.DataFrame:
    """Write the images that ``compute`` scores as PNG files, and return the manifest that lists them.

    Args:
        photos: Image files or folders, for their ladders; or result files, for the images of their findings.
        output: The folder for the images.
        config, plugins, impairments, sizes, levels, seed, sample, jobs: As for ``compute``.
        level: Write only these levels.
        shift: Write the invariance test's crops at these offsets.
        image: Write only these images of a result file, named as in the report's commands.
        moved_photos: Where to look for a result file's photos, if they have moved.

    Examples:
        >>> import stiqe
        >>> stiqe.impair("sample:camera", "images", impairments="jpeg", level=40, sizes=64)["image"].item()
        'camera/64/jpeg-40.png'
    """
    places, names = path_list(photos), [image] if isinstance(image, str) else list(image)
    if places and all(map(is_result_file, places)):
        results = load(places)
        settings = load_config(config, {"plugins": plugins, "impairments": impairments})
        remaker = Remaker(results, path_list(moved_photos), settings.plugins, settings)
        images = list(map(remaker.named, names)) or Analysis(results).images()
        return write_scored_images(remaker, images, Path(output))
    if names:
        raise StiqeError("--image names an image of a result file. Give that file in place of photos.")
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
