"""Choosing among restorations with no reference. Images are files, or grey or RGB arrays that run from 0 to 255."""

from collections.abc import Callable, Iterable
from typing import Any

from numpy.typing import ArrayLike, NDArray

from stiqe.errors import StiqeError
from stiqe.inputs.specs import Paths
from stiqe.plugin import Estimator
from stiqe.plugin.scorer import Scorer
from stiqe.registry import Registry
from stiqe.selection import key_images
from stiqe.selection.candidates import Candidate, read_candidates
from stiqe.selection.series import Series
from stiqe.selection.trimming import Trimmed, Trimming


def select(
    candidates: Iterable[Candidate], *, estimator: str | Estimator = "ct-iqa", plugins: Paths = ()
) -> int:
    """The index of the best version of one picture. Give them in the order of the parameter that made them."""
    images = read_candidates(candidates)
    return key_images.best(Series(Registry(plugins).estimator(estimator), images), range(len(images)))


def rank(
    candidates: Iterable[Candidate], *, estimator: str | Estimator = "ct-iqa", plugins: Paths = ()
) -> list[int]:
    """The indices of all candidates, best first. The first is that of ``select``."""
    images = read_candidates(candidates)
    return key_images.ranking(Series(Registry(plugins).estimator(estimator), images), range(len(images)))


def quality_map(estimator: str | Estimator, *images: Candidate, plugins: Paths = ()) -> NDArray[Any]:
    """The local scores of ``(base, image)``. Those of c-iqa and ct-iqa are H×W, and their mean is the score."""
    found = Registry(plugins).estimator(estimator)
    found.check_count(len(images))
    pixels = [read_candidates([image])[0] for image in images]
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
        algorithm: A generator function of the parameters. It yields the image after each iteration, and returns
            when it has converged.
        values: The candidates for each parameter, in order.
        max_iterations: The most that any run is given.
        every: The iterations between two looks at the runs. Raise it if an iteration is cheaper than a score.

    Returns:
        The chosen ``parameters`` (a tuple), their ``image``, and the ``iterations`` that each candidate ran.
    """
    grids = [list(each) if isinstance(each, Iterable) else [] for each in values]
    if len(grids) not in (1, 2) or not all(grids):
        raise StiqeError("Give one or two lists of parameter values, as in trim(algorithm, betas, gammas).")
    if min(max_iterations, every) < 1:
        raise StiqeError("max_iterations and every must be at least 1.")
    return Trimming(Registry(plugins).estimator(estimator), algorithm, grids, max_iterations).run(every)
