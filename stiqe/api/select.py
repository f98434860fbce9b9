"""Choosing among restorations with no reference."""

from collections.abc import Callable, Iterable
from typing import Any

from numpy.typing import ArrayLike, NDArray

from stiqe.errors import StiqeError
from stiqe.images.ranges import DataRange
from stiqe.images.sources import ImageSource
from stiqe.inputs.specs import Paths
from stiqe.plugin import Estimator
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry import Registry
from stiqe.selection import key_images
from stiqe.selection.candidates import read_candidates
from stiqe.selection.series import Series
from stiqe.selection.trimming import Trimmed, Trimming


def select(
    candidates: Iterable[ImageSource],
    *,
    estimator: str | Estimator = "ct-iqa",
    plugins: Paths = (),
    data_range: DataRange = None,
) -> int:
    """Return the index of the best version of one picture.

    Args:
        candidates: Files, Pillow images or arrays, in the order of the parameter that made them.
        estimator: A comparison or no-reference estimator.
        plugins: Python files or folders that define it.
        data_range: The values of black and white, as ``(low, high)``. Arrays may run from 0 to 255 without it.

    Examples:
        >>> import numpy as np, pywt.data, stiqe
        >>> photo, noise = pywt.data.camera()[:128, 192:320], np.random.default_rng(0).normal(size=(128, 128))
        >>> stiqe.select([photo + 20 * noise, photo, photo + 10 * noise])
        1
    """
    images = read_candidates(candidates, data_range)
    return key_images.best(Series(Registry(plugins).estimator(estimator), images), range(len(images)))


def rank(
    candidates: Iterable[ImageSource],
    *,
    estimator: str | Estimator = "ct-iqa",
    plugins: Paths = (),
    data_range: DataRange = None,
) -> list[int]:
    """Return the indices of all candidates, best first. The first is the one that ``select`` returns.

    Args:
        candidates, estimator, plugins, data_range: As for ``select``.

    Examples:
        >>> import numpy as np, pywt.data, stiqe
        >>> photo, noise = pywt.data.camera()[:128, 192:320], np.random.default_rng(0).normal(size=(128, 128))
        >>> stiqe.rank([photo + 20 * noise, photo, photo + 10 * noise])
        [1, 2, 0]
    """
    images = read_candidates(candidates, data_range)
    return key_images.ranking(Series(Registry(plugins).estimator(estimator), images), range(len(images)))


def quality_map(
    estimator: str | Estimator, *images: ImageSource, plugins: Paths = (), data_range: DataRange = None
) -> NDArray[Any]:
    """Return the local scores of an image. Those of c-iqa and ct-iqa are H×W, and their mean is the score.

    Args:
        estimator: An estimator that has a quality map.
        images: ``base, image`` or ``reference, image``.
        plugins, data_range: As for ``select``.

    Examples:
        >>> import pywt.data, stiqe
        >>> photo = pywt.data.camera()[:64, :96]
        >>> stiqe.quality_map("ct-iqa", photo, photo // 8 * 8).shape
        (64, 96)
    """
    found = Registry(plugins).estimator(estimator)
    found.check_count(len(images))
    pixels = read_candidates(images, data_range, first_is_reference=True)
    return Scorer(found, pixels[0]).quality_map(pixels[-1])


def trim(
    algorithm: Callable[..., Iterable[ArrayLike]],
    *values: Iterable[Any],
    max_iterations: int = 1000,
    every: int = 1,
    estimator: str | Estimator = "ct-iqa",
    plugins: Paths = (),
) -> Trimmed:
    """Choose one or two parameters of an iterative algorithm, stopping the hopeless runs early.

    Args:
        algorithm: A generator function of the parameters. It yields the image after each iteration, on the scale
            of 0 to 255, and returns when it has converged.
        values: The candidates for each parameter, in order.
        max_iterations: The most iterations that any run is given.
        every: The iterations between two looks at the runs. Raise it if an iteration is cheaper than a score.
        estimator, plugins: As for ``select``.

    Returns:
        The chosen ``parameters`` (a tuple), their ``image``, and the ``iterations`` that each candidate ran.

    Examples:
        >>> import numpy as np, pywt.data, stiqe
        >>> photo, noise = pywt.data.camera()[:128, 192:320], np.random.default_rng(0).normal(size=(128, 128))
        >>> def denoise(left):
        ...     for step in range(1, 6):
        ...         yield photo + (left + 10 / step) * noise
        >>> stiqe.trim(denoise, [20, 10, 0]).parameters
        (0,)
    """
    grids = [list(each) if isinstance(each, Iterable) else [] for each in values]
    if len(grids) not in (1, 2) or not all(grids):
        raise StiqeError("Give one or two lists of parameter values, as in trim(algorithm, betas, gammas).")
    if min(max_iterations, every) < 1:
        raise StiqeError("max_iterations and every must be at least 1.")
    return Trimming(Registry(plugins).estimator(estimator), algorithm, grids, max_iterations).run(every)
