"""Declaring a probe: one change to a photo, whose effect on a viewer is beyond doubt."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from stiqe.errors import unknown
from stiqe.plugin import options as opts
from stiqe.plugin.declarations.impairment import Impairment
from stiqe.plugin.pixels import Pixels, frozen, quantize

Expect = Literal["worse", "same"]


@dataclass(frozen=True, eq=False)
class Probe(Impairment):
    """It is loaded, fingerprinted and sent to the workers as an impairment with one level is."""

    expect: Expect = "worse"

    def with_bytes(self, reference: Pixels, seed: int) -> Callable[[int], tuple[Pixels, None]]:
        def make(_: int) -> tuple[Pixels, None]:
            supplied = opts.accepted(self.function, {"rng": np.random.default_rng(seed)})
            image = np.asarray(self.function(reference, **supplied))
            if image.shape[:2] != reference.shape[:2] or image.shape[2:] not in ((), (3,)):
                raise ValueError(f"it returned an array of shape {image.shape} for {reference.shape}")
            if not np.isfinite(image).all():
                raise ValueError("it returned NaN or infinity")
            return frozen(quantize(image)), None

        return make


def probe(name: str, *, expect: Expect = "worse") -> Callable[[Callable[..., Any]], Probe]:
    """Declare a function of ``(reference)`` as a probe of the ``blind-spots`` test.

    The reference is read-only uint8, H×W if grey and H×W×3 if RGB. The function returns an array of that size on the
    scale of 0 to 255, and is given ``rng``, a seeded NumPy generator, if it has that parameter. To pass over a photo,
    it raises StiqeError. Every probe in a ``--plugin`` file runs.

    Args:
        name: What the findings call it.
        expect: ``worse`` if any viewer sees plain damage, and ``same`` if no viewer sees a change.

    Examples:
        >>> import stiqe
        >>> @stiqe.probe("black-bar", expect="worse")
        ... def black_bar(reference, *, rng):
        ...     image = reference.copy()
        ...     image[: len(image) // 4] = 0
        ...     return image
        >>> black_bar.expect
        'worse'
    """
    if expect not in get_args(Expect):
        raise unknown(f"{name} expect", str(expect), get_args(Expect))
    return lambda function: Probe(name, function, (1,), spec=name, expect=expect)
