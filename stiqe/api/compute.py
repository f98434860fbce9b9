"""``stiqe.compute``."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stiqe.api.arguments import Estimators, Impairments, Sizes
from stiqe.images.photos import photo_places
from stiqe.inputs.config import load_config
from stiqe.inputs.specs import Paths
from stiqe.pipeline.image_folder import require_room, write_image_folder
from stiqe.pipeline.stress_run import stress_run
from stiqe.registry.chosen import ChosenPlugins
from stiqe.store.results import Results

if TYPE_CHECKING:
    import pandas as pd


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
) -> "pd.DataFrame":
    """Impair photos, score the images, and return the table of scores.

    Arguments that are left as None come from ``config``.

    Args:
        photos: Image files, or folders of them.
        output: The result file, which is resumed or extended if it exists. Without one, nothing is stored.
        estimators: Each a name, ``name:option=value``, or a function decorated with ``stiqe.estimator``.
        config: A preset's name, or a TOML file.
        plugins: Python files or folders of estimators, impairments and probes.
        impairments: The ladders, written as estimators are.
        sizes: The sides of the centred squares to use, or ``"native"``.
        levels: How many of each ladder's levels to take.
        tests: The names of the stress tests.
        seed: The seed of all that is random. Each photo's pixels are mixed into it.
        sample: Also use the four sample photos.
        jobs: The number of worker processes. The default is one for each core.
        timeout: The seconds that an estimator that is not built in may take on an image.
        scheduler: The address of a Dask cluster.
        shard: ``"2/8"`` does only the second of eight parts.
        keep_images: A folder to write the ladders' images to.

    Examples:
        >>> import stiqe
        >>> small = {"sample": True, "sizes": 64, "levels": 3, "jobs": 1}
        >>> scores = stiqe.compute(output="run.p", estimators="psnr", tests="monotonicity", **small)
        >>> len(scores)  # of 4 photos, 4 ladders and 3 levels
        48
    """
    flags = {"estimators": estimators, "plugins": plugins, "impairments": impairments, "tests": tests}
    ladders = {"sizes": sizes, "levels": levels, "seed": seed}
    workers = {"jobs": jobs, "timeout": timeout, "scheduler": scheduler}
    return compute_results(
        photos, output, config, sample, shard, keep_images, **flags, **ladders, **workers
    ).scores()


def compute_results(
    photos: Paths,
    output: str | Path | None,
    config: str | Path | None,
    sample: bool,
    shard: str | None,
    keep_images: str | Path | None,
    **settings: Any,
) -> Results:
    """``compute`` without its table, which the command does not need."""
    chosen_plugins = ChosenPlugins(load_config(config, settings))
    if keep_images:
        require_room(Path(keep_images))
    results, names = stress_run(
        photo_places(photos, sample), Path(output) if output else None, chosen_plugins, shard
    )
    if keep_images:
        write_image_folder({name: results.photos[name] for name in names}, Path(keep_images), chosen_plugins)
    return results
