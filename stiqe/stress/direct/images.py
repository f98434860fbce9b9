"""Small images of the size that an estimator can score."""

import math
from collections.abc import Callable

from stiqe.plugin import luma
from stiqe.plugin.declarations.estimator_declaration import EstimatorDeclaration
from stiqe.plugin.pixels import Pixels
from stiqe.stress.search import Searcher
from stiqe.workers.loaded import Attempt, CallError, Fault

SIDES = (128, 192, 224, 256, 384, 512)  # many networks take only 224, 256 or 384 pixels


def smallest_side(searcher: Searcher, pair: Callable[[int], tuple[Pixels, Pixels]]) -> int:
    """Return the first side at which the estimator scores this pair, or raise CallError with its last failure."""
    least = searcher.record.min_size + 2 * searcher.record.crop
    for side in dict.fromkeys(max(side, least) for side in SIDES):
        attempt = searcher.score(*pair(side))
        if math.isfinite(attempt.score):
            return side
        if attempt.fault is Fault.TIMEOUT:
            break
    raise CallError(attempt if attempt.fault else Attempt.failed(Fault.REFUSED, "The score is infinite."))


def takes_colour(estimator: EstimatorDeclaration) -> bool:
    return estimator.color == "rgb"


def in_channels(estimator: EstimatorDeclaration, image: Pixels) -> Pixels:
    """Return the luma of a colour image if the estimator's code takes that, and else the image."""
    return image if takes_colour(estimator) else luma(image)
