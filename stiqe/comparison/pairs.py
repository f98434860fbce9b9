"""The pairs of images that tell implementations apart.

The ordinary pairs are photos with moderate damage. They come in groups, in each of which only a few conventions have
any effect, so that those can be read off one group at a time. The other pairs each expose one kind of mistake.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stiqe.images.files import centre_crop, digest
from stiqe.images.photos import SAMPLE_PHOTOS, find_photos, photo_files, read_photo
from stiqe.inputs.specs import NATIVE
from stiqe.plugin.pixels import Pixels, dimensions, frozen, luma, quantize, rgb
from stiqe.registry import Registry
from stiqe.workers.loaded import Reference

# The last three are not ordinary. Some methods have no value on flat or on inverted pairs.
Group: TypeAlias = Literal["inset", "grey", "colour", "odd", "large", "extreme", "flat", "inverted"]
ORDINARY: tuple[Group, ...] = ("inset", "grey", "colour", "odd", "large")

FILES_READ = 12
SIDE = 192  # MS-SSIM halves it four times with nothing left over, and it has room for a crop
WIDER = 16
INSET = 32  # the undamaged margin, which no usual window reaches across
BAND = 20
SEAM = 32
TILED = 256  # a side that usual strides and tiles divide
# Rows and columns beyond the side. They are odd in different halvings.
ODD = ((29, 6), (5, 39))
LARGE = ((387, 401), (656, 672))  # automatic downsampling divides these by 2 and by 3


@dataclass(frozen=True, eq=False)
class Pair:
    group: Group
    photo: str  # empty if the pair is drawn from nothing
    impairment: str
    reference: Pixels = field(repr=False)
    image: Pixels = field(repr=False)
    level: int = 0  # of a built-in ladder, or 0 for any other change
    advice: str = ""  # what to look for in code that differs here, and not on the ordinary pairs

    @property
    def size(self) -> str:
        return dimensions(self.reference)

    @property
    def ordinary(self) -> bool:
        return self.group in ORDINARY

    @cached_property
    def keyed_reference(self) -> Reference:
        return Reference(digest(self.reference), self.reference)

    def __str__(self) -> str:
        damage = f"{self.impairment} level {self.level}" if self.level else self.impairment
        return f"{damage} ({self.photo} at {self.size})" if self.photo else f"{damage} ({self.size})"


def chosen_photos(places: Sequence[str | Path]) -> list[tuple[str, Pixels]]:
    """Read a spread of the photos in these places, and return them with their names, those in colour first."""
    samples = [place for place in places if place in SAMPLE_PHOTOS]
    files = list(photo_files(place for place in places if place not in SAMPLE_PHOTOS).values())
    spread = files[:: max(1, len(files) // FILES_READ)][:FILES_READ]
    found = find_photos([*samples, *spread], [NATIVE]).photos
    return [
        (name, read_photo(name, found[name], NATIVE))
        for name in sorted(found, key=lambda name: found[name].grey)
    ]


def make_pairs(photos: Sequence[tuple[str, Pixels]], seed: int, min_size: int = 1) -> list[Pair]:
    """Return the pairs, the simplest first. The first photo should be in colour, and at most four are used."""
    maker = _Maker(photos, seed, max(SIDE, -(-min_size // WIDER) * WIDER))
    return [*maker.plain(), *maker.grey(), *maker.colour(), *maker.extreme(), *maker.local(), *maker.sizes()]


class _Maker:
    def __init__(self, photos: Sequence[tuple[str, Pixels]], seed: int, side: int) -> None:
        self._photos, self._seed, self._side = photos, seed, side
        self._random = np.random.default_rng(seed)
        self._registry = Registry()
        self._name, self._colour = self._photo(0, side, side + WIDER)
        # It spans less than black to white, so that a data range which is read from the image shows.
        self._grey = _pixels(0.8 * luma(self._colour) + 20)

    def _photo(self, index: int, rows: int, columns: int) -> tuple[str, Pixels]:
        """The centre of a photo, which is mirrored where it is too small."""
        name, photo = self._photos[index % len(self._photos)]
        lacking = [
            (0, max(wanted - has, 0))
            for wanted, has in zip((rows, columns, 3), rgb(photo).shape, strict=True)
        ]
        photo = np.pad(rgb(quantize(photo)), lacking, "symmetric")
        return name, _pixels(centre_crop(photo, rows, columns), lowest=1)

    def _impaired(self, reference: Pixels, ladder: str, level: int) -> Pixels:
        return self._registry.impairment(ladder).against(reference, self._seed)(level)

    def _noise(self, sigma: Any) -> NDArray[Any]:
        return np.asarray(sigma) * self._random.standard_normal(self._colour.shape)

    def _ordinary(self, group: Group, name: str, reference: Pixels, ladder: str, level: int) -> Pair:
        """No pixel is black, as the angle of a colour is undefined there."""
        image = self._impaired(reference[..., 0] if group == "grey" else reference, ladder, level)
        return Pair(group, name, ladder, reference, _pixels(image, lowest=1), level)

    def plain(self) -> Iterator[Pair]:
        def flat(value: int) -> Pixels:
            return _pixels(np.full_like(self._grey, value))

        guard = "a constant or a special case that guards a division"
        yield Pair("extreme", self._name, "an exact copy", self._colour, self._colour, advice=guard)
        yield Pair("flat", "", "black against black", flat(0), flat(0), advice=guard)
        yield Pair("flat", "", "white against black", flat(0), flat(255), advice="an overflow or a clamp")
        offset = "values that are centred on zero, or a lost mean"
        yield Pair("flat", "", "one flat grey against another", flat(120), flat(136), advice=offset)
        yield Pair(
            "flat", self._name, "a flat grey in place of the photo", self._grey, flat(128), advice=guard
        )

    def grey(self) -> Iterator[Pair]:
        """No convention of colour matters on these, and on the inset ones the border only scales the loss."""
        grey, plane = self._grey, self._grey[..., 0]
        for ladder, level in ("noise", 12), ("blur", 46), ("noise", 46):
            yield self._ordinary("grey", f"grey {self._name}", grey, ladder, level)
        centre = np.zeros(plane.shape, bool)
        centre[INSET:-INSET, INSET:-INSET] = True
        for words, damaged in (
            ("noise", self._impaired(plane, "noise", 36)),
            ("blur", self._impaired(plane, "blur", 50)),
            ("JPEG", self._impaired(plane, "jpeg", 44)),
            ("less contrast", 0.7 * plane + 50),
            ("a shift of one pixel", np.roll(plane, 1, axis=1)),
        ):
            image = _pixels(np.where(centre, damaged, plane), lowest=1)
            yield Pair("inset", f"grey {self._name}", f"{words} in the centre", grey, image)

    def colour(self) -> Iterator[Pair]:
        name, photo = self._name, self._colour
        uneven = _pixels(photo + self._noise([40, 6, 18]), lowest=1)
        yield Pair("colour", name, "noise that is strongest in red", photo, uneven)
        yield self._ordinary("colour", name, photo, "jpeg", 40)
        yield self._ordinary("colour", name, photo, "noise", 24)
        planes = (luma(self._photo(index, *photo.shape[:2])[1]) for index in (1, 2, 3))
        stacked = np.dstack([np.roll(plane, SEAM * turn, axis=0) for turn, plane in enumerate(planes)])
        # With grain and no white, as single precision gives a flat, bright region a variance of rounding errors.
        mixed = _pixels(0.8 * stacked + 20 + self._noise(3))
        yield self._ordinary("colour", "three photos as channels", mixed, "blur", 38)

    def extreme(self) -> Iterator[Pair]:
        name, photo, grey = self._name, self._colour, self._grey

        def noisy(reference: NDArray[Any], sigma: float) -> tuple[Pixels, Pixels]:
            """The reference has a little grain, so that rounding leaves no part of it flat."""
            grainy = reference + self._noise(1)
            return _pixels(grainy, lowest=1), _pixels(grainy + self._noise(sigma), lowest=1)

        clamp = "a clamp at zero or an absolute value, where structure is anticorrelated"
        noise = _pixels(self._random.integers(1, 255, grey.shape[:2]))
        yield Pair(
            "inverted", "", "noise against its own negative", noise, _pixels(255 - noise), advice=clamp
        )
        yield Pair("inverted", name, "the negative", grey, _pixels(255 - grey), advice=clamp)
        read_range = "a data range that is read from the images, or a constant that is too large"
        tone = "a normalisation of each image by its own mean, contrast or extremes"
        for words, pair, advice in (
            ("a brighter image", (grey, _pixels(grey + 30.0)), tone),
            ("twice the contrast", (_pixels(photo / 2 + 64), photo), tone),
            ("red and blue exchanged", (photo, _pixels(photo[..., ::-1])), "the use of the channels"),
            ("noise on a dark photo", noisy(photo / 8 + 4, 4), read_range),
            ("noise on a bright photo", noisy(photo / 5 + 195, 12), "an overflow or a clamp"),
            ("ruinous noise", noisy(photo, 120), "an overflow or a clamp"),
        ):
            yield Pair("extreme", name, words, *pair, advice=advice)
        bars = np.ones((len(photo), 1, 1), bool)
        bars[: len(photo) // 4] = bars[-len(photo) // 4 :] = False
        reference, image = (_pixels(each * bars) for each in noisy(photo, 30))
        yield Pair(
            "flat", name, "noise between black bars", reference, image, advice="what is done with black"
        )

    def local(self) -> Iterator[Pair]:
        """Strong noise in places that a wrong bound, stride or tiling leaves out or counts twice."""
        edges, stride = (
            "the bounds of a crop, of padding or of a loop",
            "a stride or a tiling that skips pixels",
        )
        ragged, square = (self._side + 5, self._side + 55), (max(self._side, TILED),) * 2
        places: tuple[tuple[str, tuple[int, int], Callable[[Any, Any], Any], str], ...] = (
            (
                "along the bottom and the right",
                ragged,
                lambda y, x: np.minimum(y, x)[::-1, ::-1] < BAND,
                edges,
            ),
            ("along the top", ragged, lambda y, _: y < 2 * BAND, edges),
            ("in odd rows and columns", square, lambda y, x: y * x % 2 == 1, stride),
            (
                "on a grid of thin lines",
                square,
                lambda y, x: np.minimum((y + 1) % SEAM, (x + 1) % SEAM) < 2,
                stride,
            ),
        )
        for words, shape, where, advice in places:
            name, photo = self._photo(0, *shape)
            ruined = np.where(self._random.random((*shape, 1)) < 0.5, 1, 255)
            image = _pixels(np.where(where(*np.indices(shape))[..., None], ruined, photo))
            yield Pair("extreme", name, f"noise {words}", photo, image, advice=advice)

    def sizes(self) -> Iterator[Pair]:
        for index, (more, damage) in enumerate(zip(ODD, (("jp2k", 44), ("noise", 42)), strict=True)):
            yield self._ordinary("odd", *self._photo(index, *(self._side + each for each in more)), *damage)
        # Noise leaves no flat block, in which single precision would give a variance of rounding errors.
        for index, (shape, level) in enumerate(zip(LARGE, (34, 46), strict=True)):
            photo = self._photo(2 - 2 * index, *(max(each, self._side) for each in shape))
            yield self._ordinary("large", *photo, "noise", level)


def _pixels(values: NDArray[Any], lowest: int = 0) -> Pixels:
    """Return an RGB image. One that is grey and not flat gets a trace of blue in its first pixel.

    Some methods treat grey images apart, and their ports tell those either by the shape or by the content.
    """
    image = np.array(rgb(np.maximum(quantize(values), lowest)))
    if np.ptp(image) and (image[..., 0] == image[..., 2]).all():
        image[0, 0, 2] ^= 1
    return frozen(image)
