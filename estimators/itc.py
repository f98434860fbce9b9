"""The information theoretic criterion: how much of the difference from the reference can be perceived."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from stiqe.plugin import Pixels, estimator

from .toolkit import steerable
from .toolkit.hidden_tree import fit_tree
from .toolkit.information import (
    NOISE_VARIANCES,
    Band,
    bits,
    global_information,
    gsm_information,
    local_information,
    share,
)
from .toolkit.subbands import HORIZONTAL, subbands

Criterion = Literal["itc", "npd", "pd"]
Statistics = Literal["local", "global", "gsm", "hmt"]
Orientations = Literal["horizontal", "all"]

SCALES = len(NOISE_VARIANCES)
STEERABLE = "steerable"
STEERABLE_HORIZONTAL = 3  # the band that horizontal edges excite
WINDOWS = range(2, 10)

Tree = list[Band]  # one orientation's bands, finest first


@dataclass(frozen=True)
class Observer:
    """The transform and the statistics by which information is measured."""

    wavelet: str
    orientations: Orientations
    statistics: Statistics
    window: int
    parent: bool
    finest: int

    def transform(self, image: Pixels) -> list[Tree]:
        scales, every = range(self.finest - 1, SCALES), self.orientations == "all"
        if self.wavelet == STEERABLE:
            angles = range(steerable.ORIENTATIONS) if every else [STEERABLE_HORIZONTAL]
            return [[steerable.band(image, scale, angle) for scale in scales] for angle in angles]
        bands = subbands(image, self.wavelet, SCALES)
        return [[bands[scale][angle] for scale in scales] for angle in (range(3) if every else [HORIZONTAL])]

    def information(self, trees: list[Tree]) -> NDArray[np.float64]:
        """Table 4.2 and eq. 5.11, for each subband."""
        return np.array([self._information(tree) for tree in trees])

    def _information(self, tree: Tree) -> list[float]:
        channels = list(zip(tree, NOISE_VARIANCES[self.finest - 1 :], strict=True))
        match self.statistics:
            case "local":
                return [local_information(band, noise, self.window) for band, noise in channels]
            case "global":
                return [global_information(band, noise) for band, noise in channels]
            case "gsm":
                parents = dict(enumerate(tree[1:])) if self.parent else {}
                return [
                    gsm_information(band, noise, self.window, parents.get(scale))
                    for scale, (band, noise) in enumerate(channels)
                ]
            case "hmt":
                fitted = zip(fit_tree(tree), channels, strict=True)
                return [float(scale.shares @ bits(scale.variances, noise)) for scale, (_, noise) in fitted]


@dataclass(frozen=True)
class Reference:
    observer: Observer
    trees: list[Tree]
    information: NDArray[np.float64]


def _prepare(
    reference: Pixels,
    *,
    wavelet: str = STEERABLE,
    statistics: Statistics = "local",
    window: int = 5,
    parent: bool = False,
    orientations: Orientations = "horizontal",
    finest: int = 1,
) -> Reference:
    observer = Observer(wavelet, orientations, statistics, window, parent, finest)
    trees = observer.transform(reference)
    return Reference(observer, trees, observer.information(trees))


def _declare(wavelet: str, statistics: Statistics, window: int, parent: bool, finest: int) -> dict[str, Any]:
    if wavelet != STEERABLE:
        import pywt

        if wavelet not in pywt.wavelist(kind="discrete"):
            raise ValueError(f"wavelet must be {STEERABLE} or a discrete wavelet of PyWavelets, such as db2.")
    if not isinstance(window, int) or window not in WINDOWS:
        raise ValueError(f"window must be a whole number from {WINDOWS[0]} to {WINDOWS[-1]}.")
    if not isinstance(finest, int) or not 1 <= finest <= SCALES:
        raise ValueError(f"finest must be a scale from 1 to {SCALES}.")
    if parent and statistics != "gsm":
        raise ValueError("parent needs statistics=gsm.")
    side = window if statistics in ("local", "gsm") else 2  # of the coarsest band
    return {"min_size": side * 2 ** (SCALES - 1 if wavelet == STEERABLE else SCALES)}


@estimator(
    "itc",
    kind="full-reference",
    better="lower",
    depth="any",
    range=(0, math.inf),
    min_size=40,
    prepare=_prepare,
    declare=_declare,
)
def itc(reference: Reference, image: Pixels, *, criterion: Criterion = "itc") -> float:
    """The perceivable information in the difference, as a share of that in the images.

    D. Zhang, "Information Theoretic Criteria for Image Quality Assessment Based on Natural Scene Statistics",
    PhD thesis, University of Waterloo, 2009, §5.5. ``pd``, ``npd`` and ``itc`` are eqs. 5.3, 5.4 and 5.5.
    """
    observer = reference.observer
    trees = observer.transform(image)
    differences = [list(map(np.subtract, *pair)) for pair in zip(reference.trees, trees, strict=True)]
    perceived = observer.information(differences).sum()
    if criterion == "pd":
        return float(perceived)
    if criterion == "npd":
        return share(perceived, reference.information.sum())
    return share(perceived, np.maximum(reference.information, observer.information(trees)).sum())
