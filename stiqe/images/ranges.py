"""Data ranges: which stored values stand for black and white. docs/reference/images.md gives the rules."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stiqe.errors import StiqeError
from stiqe.images.colour_spaces import LINEAR, SRGB_GAMMA, coded
from stiqe.images.notices import Notices
from stiqe.images.stored import StoredImage
from stiqe.plugin import Estimator

DataRange: TypeAlias = str | float | Sequence[float] | None

UNIT_MARGIN = 0.01  # by how much values may overshoot 0..1
FAR_OUTSIDE = 0.5  # of a range's width
DIMMEST_WHITE = 10  # cd/m²; an image whose light stays below this is probably in relative units
_FLAG = "--data-range LOW..HIGH (data_range in Python)"


class Range(NamedTuple):
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.low:.7g}..{self.high:.7g}"


UNIT, EIGHT_BITS, NARROW = Range(0, 1), Range(0, 255), Range(16, 235)


def parse_range(given: DataRange) -> Range | None:
    """From ``"LOW..HIGH"``, ``(low, high)``, or a peak alone."""
    if given is None:
        return None
    try:
        ends = [float(end) for end in (given.split("..") if isinstance(given, str) else np.ravel(given))]
        found = Range(0, *ends) if len(ends) == 1 else Range(*ends)
        if 0 < found.high - found.low < math.inf:
            return found
    except (TypeError, ValueError):
        pass
    raise StiqeError(f"The data range {given} is not valid. Give LOW..HIGH, lowest first, such as 0..4095.")


def takes_light(estimator: Estimator) -> bool:
    """Say whether it takes linear light in cd/m², which no data range may scale."""
    return coded(*estimator.code_points).curve == LINEAR


class Scale:
    """Brings a reference, and the images that are compared with it, to the scale of 0 to 255.

    Versions of one picture that have no reference take its place together. With ``light``, for an estimator that
    takes light, float values keep their unit: 1 cd/m² becomes 255.
    """

    def __init__(
        self, references: Sequence[StoredImage], given: Range | None, notices: Notices, *, light: bool = False
    ) -> None:
        self._given, self._notices, self._light = given, notices, light
        self._reference = references[0]
        self._floating = [image for image in references if image.peak is None]
        self._found = self._range_of_values() if self._floating and not (given or light) else None

    def __call__(self, image: StoredImage) -> NDArray[Any]:
        """uint8 for an 8-bit image; otherwise float32, neither rounded nor clipped."""
        self._notices.about(image)
        if image is not self._reference:
            self._notices.about_pair(self._reference, image)
        if image is self._reference or self._has_own_encoding(image):
            self._notices.about_encoding(image)
        span = self._range_of_light(image) if self._light else self._range(image)
        alpha = None if image.composited else image.alpha
        if image.is_8_bit and span == EIGHT_BITS and alpha is None:
            return image.values
        self._check_fit(image, span)
        # Double precision, as the range may be narrow and far from 0.
        values = np.subtract(image.values, span.low, dtype=np.float64)
        values *= 255 / (span.high - span.low)
        if image.white_is_zero:
            values = 255 - values
        if alpha is not None:
            alpha = alpha if values.ndim == 2 else alpha[..., None]
            values = (values if image.premultiplied else values * alpha) + 255 * (1 - alpha)
        return values.astype(np.float32)

    def _has_own_encoding(self, image: StoredImage) -> bool:
        """Floats with no profile have the encoding of an unsigned reference, unless a gamma brings them nearer."""
        reference = self._reference
        if not image.colour_space.matches(reference.colour_space):
            return True
        if not (image.usually_linear and reference.peak):
            return False
        brightness, values = reference.values.mean() / reference.peak, np.clip(image.values, 0, 1)
        return bool(abs((values ** (1 / SRGB_GAMMA)).mean() - brightness) < abs(values.mean() - brightness))

    def _range(self, image: StoredImage) -> Range:
        if given := self._given:
            if not image.is_8_bit or (given.low >= 0 and 1 < given.high <= 255):
                return given
            if image is not self._reference and self._reference.is_8_bit:
                message = f"The data range {given} is not one of 8-bit images, which keep 0..255."
                self._notices.add("keep 0..255", message)
            return self._declared_range(image)
        if self._found and (image.peak is None or self._found != UNIT):
            return self._found
        if image.peak is None:
            return self._range_beside_unsigned(image)
        if image is self._reference and image.peak >= 65535 and 0 < image.extremes[1] <= image.peak // 16:
            self._notices.add(
                "use little of their depth",
                f"{image.name} reaches only {image.extremes[1]:.0f} of its peak of {image.peak}."
                f" If it holds fewer bits, give {_FLAG}.",
            )
        return self._declared_range(image)

    def _declared_range(self, image: StoredImage) -> Range:
        assert image.peak
        if not image.narrow_range:
            return Range(0, image.peak)
        narrow = Range(*(level * (image.peak + 1) / 256 for level in NARROW))
        self._notices.add(
            "declare the narrow range of video, which is expanded",
            f"{image.name} declares the narrow range of video, so {narrow} is taken for black to white.",
        )
        return narrow

    def _range_of_light(self, image: StoredImage) -> Range:
        if image is self._reference and (image.peak or image.extremes[1] < DIMMEST_WHITE):
            self._notices.add(
                "are very dark if their values are cd/m²",
                f"{image.name} is taken as linear light in cd/m², of which it reaches only"
                f" {image.extremes[1] / (image.peak or 1):.3g}. Save it as floats in cd/m², such as 200 for white.",
            )
        return UNIT if image.peak is None else self._declared_range(image)

    def _range_of_values(self) -> Range:
        lows, highs = zip(*(image.extremes for image in self._floating), strict=True)
        found, name = Range(min(lows), max(highs)), self._floating[0].name
        if _fits_unit(*found):
            return UNIT
        if found.low == found.high:
            raise StiqeError(f"{name} is {found.low:g} everywhere, so its range is unknown. Give {_FLAG}.")
        whose = f"{name} declares" if len(self._floating) == 1 else f"{name} and the other candidates declare"
        self._notices.add(
            "take the range of their own values",
            f"{whose} no data range. The lowest and highest values, {found}, are taken. To choose, give {_FLAG}.",
        )
        return found

    def _range_beside_unsigned(self, image: StoredImage) -> Range:
        """Float versions of an unsigned reference are kept in its units, or from 0 to 1 or 255."""
        peak = self._reference.peak or 1
        is_float = image.values.dtype.kind == "f"
        if is_float and _fits_unit(*image.extremes):
            return UNIT
        brightness, mean = self._reference.values.mean() / peak, image.values.mean(dtype=np.float64)
        usual = (peak, 1, 255, 65535) if is_float else (peak, 255, 65535)
        found = Range(0, min(usual, key=lambda white: abs(mean / white - brightness)))
        self._notices.add(
            "take the range that suits their reference",
            f"{image.name} declares no data range. {found} is taken, which brings it nearest to its reference."
            f" To choose, give {_FLAG}.",
        )
        return found

    def _check_fit(self, image: StoredImage, span: Range) -> None:
        low, high = image.extremes
        beyond = max(span.low - low, high - span.high) / (span.high - span.low)
        if not beyond * 255 < float(np.finfo(np.float32).max) ** 0.5:  # or its squares would overflow
            raise StiqeError(
                f"{image.name} runs over {Range(low, high)}, too far outside {span} to be scored."
            )
        if beyond > FAR_OUTSIDE and not self._light:
            self._notices.add(
                "run far outside their data range",
                f"{image.name} runs over {Range(low, high)}, far outside the data range {span}. It is not clipped.",
            )


def _fits_unit(low: float, high: float) -> bool:
    margin = UNIT_MARGIN + 1e-7  # 1.01 itself is a little more in single precision
    return -margin <= low and high <= 1 + margin
