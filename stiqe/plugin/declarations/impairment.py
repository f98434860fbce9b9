"""Declaring an impairment."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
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
    coded: bool = False
    # For one that runs the programs that its options name: checks the options, and returns the programs' version.
    identify: Callable[..., str] | None = None
    timeout: float = 300  # the seconds that such a program may take, unless an option says otherwise

    spec: str = ""  # the name with its options, as it stands in results and reports
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.ladder and not self.runs_programs:  # a program's settings are the user's to give
            raise StiqeError(f"{self.name}: a ladder needs at least one value.")

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.function) or "").partition("\n")[0]

    @property
    def runs_programs(self) -> bool:
        return self.identify is not None

    @property
    def known_options(self) -> dict[str, inspect.Parameter]:
        return opts.declared(self.function, self.prepare, skip=_SUPPLIED)

    def configure(self, /, **given: Any) -> "Impairment":
        """This impairment with further options chosen."""
        options = {**self.options, **opts.convert(self.name, given, self.known_options)}
        try:
            version = (
                self.identify(**opts.accepted(self.identify, options)) if self.identify else self.version
            )
        except ValueError as error:
            raise StiqeError(f"{self.name}: {error}") from None
        spec = opts.write_spec(self.spec or self.name, given)
        return replace(self, spec=spec, options=options, version=version)

    def levels(self, count: int) -> list[int]:
        """``count`` of the ladder's levels, evenly spaced and ending at the last."""
        top = len(self.ladder)
        if not top:
            raise StiqeError(
                f"{self.spec} needs the encoder's settings, from the best quality to the worst. "
                "Add values = [1, 2, 4] to its ladder in the config, or :ladder=1+2+4 to its name."
            )
        count = min(count, top)
        return [(2 * top * step + count) // (2 * count) for step in range(1, count + 1)]

    def against(self, reference: Pixels, seed: int) -> Callable[[int], Pixels]:
        """A function from a level to its image. An image does not depend on which others are made."""
        make = self.with_bytes(reference, seed)
        return lambda level: make(level)[0]

    def with_bytes(self, reference: Pixels, seed: int) -> Callable[[int], tuple[Pixels, int | None]]:
        """As ``against``, but each image comes with the size of its coded file, if the impairment is ``coded``."""
        options = {"timeout": self.timeout, **self.options} if self.runs_programs else self.options

        def call(function: Callable[..., Any], *arguments: Any) -> Any:
            supplied = {"rng": np.random.default_rng(seed), "ladder": self.ladder}
            return function(*arguments, **opts.accepted(function, {**options, **supplied}))

        prepared = call(self.prepare, reference) if self.prepare else reference

        def make(level: int) -> tuple[Pixels, int | None]:
            if not 1 <= level <= len(self.ladder):
                raise StiqeError(f"{self.name} has levels 1 to {len(self.ladder)}, not {level}.")
            returned, coded_bytes = self._split(call(self.function, prepared, self.ladder[level - 1]))
            image = np.asarray(returned)
            if image.shape[:2] != reference.shape[:2]:
                raise StiqeError(
                    f"{self.name} returned an array of shape {image.shape} for {reference.shape}."
                )
            return frozen(quantize(image)), coded_bytes

        return make

    def _split(self, returned: Any) -> tuple[Any, int | None]:
        """Separate the image from the number of bytes in what the function returned."""
        is_pair = isinstance(returned, tuple) and len(returned) == 2 and isinstance(returned[1], Real)
        if self.coded and not (is_pair and 1 <= returned[1] < math.inf):
            raise StiqeError(
                f"{self.name} is coded, so it must return its image and a number of bytes above 0."
            )
        if is_pair and not self.coded:
            raise StiqeError(f"{self.name} returned an image and a number. Declare it with coded=True.")
        return (returned[0], math.ceil(returned[1])) if is_pair else (returned, None)


def impairment(
    name: str,
    *,
    ladder: Iterable[float],
    parameter: str = "value",
    version: str = "",
    prepare: Callable[..., Any] | None = None,
    coded: bool = False,
) -> Callable[[Callable[..., Any]], Impairment]:
    """Declare a function of ``(reference, value)`` as an impairment.

    The reference is read-only uint8, H×W if grey and H×W×3 if RGB. The function returns an array of that size
    on the scale of 0 to 255, which is rounded and clipped. Its keyword parameters are its options, except
    two that STIQE supplies: ``rng``, a NumPy generator that starts alike at every level of a photo, and ``ladder``.

    Args:
        name: What users write after ``--impairments``.
        ladder: The value at each level, from the mildest to the worst.
        parameter: What the values are, for lists and manifests.
        version: Change it when the images change for a reason outside the code.
        prepare: Runs once for a reference. Its result is passed to the function in place of the reference.
        coded: It is an encoder, and returns the decoded image and the number of bytes of the coded file, as a pair.
            The ``rate`` test takes such ladders.

    Examples:
        >>> import stiqe
        >>> @stiqe.impairment("dim", ladder=[0.9, 0.7, 0.5], parameter="gain")
        ... def dim(reference, gain):
        ...     return reference * gain
        >>> stiqe.impair("sample:camera", "images", impairments=dim, sizes=64, jobs=1)["value"].tolist()
        [0.9, 0.7, 0.5]
    """

    def decorate(function: Callable[..., Any]) -> Impairment:
        values = tuple(value.item() if isinstance(value, np.generic) else value for value in ladder)
        return Impairment(name, function, values, parameter, str(version), prepare, coded)

    return decorate
