"""Declaring an impairment."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from stiqe.errors import StiqeError
from stiqe.plugin import options as opts
from stiqe.plugin.pixels import Pixels, frozen, quantize

_SUPPLIED = ("rng", "ladder")


@dataclass(frozen=True, eq=False)
class Impairment:
    """An impairment's function, what it declares (see ``impairment``), and the options chosen for it."""

    name: str
    function: Callable[..., Any]
    ladder: tuple[float, ...]
    parameter: str = "value"
    version: str = ""
    prepare: Callable[..., Any] | None = None

    spec: str = ""  # the name with its options, as it stands in results and reports
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.ladder:
            raise StiqeError(f"{self.name}: a ladder needs at least one value.")

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.function) or "").partition("\n")[0]

    @property
    def known_options(self) -> dict[str, inspect.Parameter]:
        return opts.declared(self.function, self.prepare, skip=_SUPPLIED)

    def configure(self, /, **given: Any) -> "Impairment":
        """This impairment with further options chosen."""
        options = {**self.options, **opts.convert(self.name, given, self.known_options)}
        return replace(self, spec=opts.write_spec(self.spec or self.name, given), options=options)

    def levels(self, count: int) -> list[int]:
        """``count`` of the ladder's levels, evenly spaced and ending at the last."""
        top = len(self.ladder)
        count = min(count, top)
        return [(2 * top * step + count) // (2 * count) for step in range(1, count + 1)]

    def against(self, reference: Pixels, seed: int) -> Callable[[int], Pixels]:
        """A function from a level to its image. An image does not depend on which others are made."""

        def call(function: Callable[..., Any], *arguments: Any) -> Any:
            supplied = {"rng": np.random.default_rng(seed), "ladder": self.ladder}
            return function(*arguments, **opts.accepted(function, {**self.options, **supplied}))

        prepared = call(self.prepare, reference) if self.prepare else reference

        def make(level: int) -> Pixels:
            if not 1 <= level <= len(self.ladder):
                raise StiqeError(f"{self.name} has levels 1 to {len(self.ladder)}, not {level}.")
            image = np.asarray(call(self.function, prepared, self.ladder[level - 1]))
            if image.shape[:2] != reference.shape[:2]:
                raise StiqeError(
                    f"{self.name} returned an array of shape {image.shape} for {reference.shape}."
                )
            return frozen(quantize(image))

        return make


def impairment(
    name: str,
    *,
    ladder: Iterable[float],
    parameter: str = "value",
    version: str = "",
    prepare: Callable[..., Any] | None = None,
) -> Callable[[Callable[..., Any]], Impairment]:
    """Declare a function of ``(reference, value)`` as an impairment.

    The reference is read-only uint8, H×W if grey and H×W×3 if RGB. The function returns an array of that size
    on the scale of 0 to 255, which is rounded and clipped. Its keyword parameters are its options, but for
    two that STIQE supplies: ``rng``, a NumPy generator that starts alike at every level of a photo, and ``ladder``.

    Args:
        name: What users write after ``--impairments``.
        ladder: The value at each level, from the mildest to the worst.
        parameter: What the values are, for lists and manifests.
        version: Change it when the images change for a reason outside the code.
        prepare: Runs once for a reference. Its result is passed to the function in place of the reference.

    Example:
        >>> import stiqe
        >>> @stiqe.impairment("dim", ladder=[0.9, 0.7, 0.5], parameter="gain")
        ... def dim(reference, gain):
        ...     return reference * gain
        >>> stiqe.impair("sample:camera", "images", impairments=dim, sizes=64, jobs=1)["value"].tolist()
        [0.9, 0.7, 0.5]
    """

    def decorate(function: Callable[..., Any]) -> Impairment:
        values = tuple(value.item() if isinstance(value, np.generic) else value for value in ladder)
        return Impairment(name, function, values, parameter, str(version), prepare)

    return decorate
