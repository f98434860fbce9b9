"""Telling the user what was done to images, without a line for each of thousands."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Self

import numpy as np

from stiqe.images.colour_spaces import SRGB, UNREAD_PROFILE, ColourSpace, coded
from stiqe.images.stored import StoredImage
from stiqe.plugin import Estimator
from stiqe.words import listed

SHOWN = 3  # of each kind
SAME_ALPHA_WITHIN = 0.51 / 255  # so that an 8-bit copy has the alpha of its deep original

logger = logging.getLogger(__name__)


class Notices:
    """Logs each notice once. As a context, it ends by counting those that it held back.

    ``estimators`` are those that will be given the images. If none is named, they are taken to assume sRGB.
    """

    def __init__(self, estimators: Iterable[Estimator] = (), *, shown: int = SHOWN) -> None:
        self._shown = shown
        self._given: defaultdict[str, dict[str, None]] = defaultdict(dict)  # the messages in order
        self._assumed: dict[ColourSpace, list[str]] = {}
        for estimator in estimators:
            self._assumed.setdefault(coded(*estimator.code_points), []).append(
                estimator.spec or estimator.name
            )

    def add(self, kind: str, message: str) -> None:
        """``kind`` completes "12 more of the images ..."."""
        given = self._given[kind]
        if message not in given and len(given) < self._shown:
            logger.warning("%s", message)
        given[message] = None

    def __iter__(self) -> Iterator[tuple[str, str]]:
        """Yield the kind and the message of each notice, whether or not it was logged."""
        return ((kind, message) for kind, given in self._given.items() for message in given)

    def about(self, image: StoredImage) -> None:
        if image.omitted:
            self.add(
                "have further pages or bands, which are not scored",
                f"{image.name} has {image.omitted}. Only the first is scored.",
            )
        if image.alpha is not None:
            self.add(
                "have transparency, and are composited over white",
                f"{image.name} has transparency (alpha), and is composited over white.",
            )
        if image.range_unrecorded:
            self.add(
                "are YCbCr from FFmpeg, and are taken to have the narrow range of video",
                f"{image.name} is YCbCr from FFmpeg, which does not record the true range in this format."
                " Its default, the narrow range of video, is taken.",
            )
        if image.gain_map:
            self.add(
                "have an HDR gain map, which is not scored",
                f"{image.name} has an HDR gain map, which is not scored. Only its base image is.",
            )

    def about_encoding(self, image: StoredImage) -> None:
        """Say so if an estimator takes the image's values for another encoding than its file declares."""
        space = image.colour_space
        for assumed, names in (self._assumed or {SRGB: []}).items():
            # A file that declares nothing may have any encoding, and so is what the user says that it is.
            if space != SRGB and not space.matches(assumed):
                found = f"is encoded with {space}"
            elif image.usually_linear and space == assumed == SRGB:
                found = "holds floats with no colour profile, which usually stand for linear light"
            else:
                continue
            who = listed(names, SHOWN) or "the estimators"
            wanted = "sRGB" if assumed == SRGB else assumed
            self.add(
                "may not be in the encoding that an estimator assumes",
                f"{image.name} {found}, but {who} take{'s' * (len(names) == 1)} its values for {wanted}."
                " Nothing is converted, so the scores may not reflect what a viewer sees.",
            )

    def about_pair(self, reference: StoredImage, image: StoredImage) -> None:
        both = f"{reference.name} and {image.name}"
        if not reference.colour_space.matches(image.colour_space):
            verb = (
                "may differ" if UNREAD_PROFILE in (reference.colour_space, image.colour_space) else "differ"
            )
            self.add(
                "differ from their reference in colour profile or gamma",
                f"{both} {verb} in colour profile or gamma ({reference.colour_space}, against"
                f" {image.colour_space}). Their values are compared as stored: convert one first.",
            )
        if reference.gain_map != image.gain_map:
            having, lacking = (reference, image) if reference.gain_map else (image, reference)
            self.add(
                "differ from their reference in having a gain map",
                f"{lacking.name} lacks the gain map of {having.name}. They differ on an HDR display, and the score"
                " does not show that.",
            )
        if _differ_in_alpha(reference, image):
            self.add(
                "differ from their reference in transparency",
                f"{both} differ in transparency (alpha), which is not scored. The score shows only how they"
                " look over white.",
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for kind, given in self._given.items():
            if len(given) > self._shown:
                logger.warning("%s", _more(len(given) - self._shown, kind))


def summarised(notices: Iterable[tuple[str, str]]) -> list[str]:
    """Return a report's line for each kind: its first message, and a count of the others."""
    by_kind: dict[str, list[str]] = {}
    for kind, message in notices:
        by_kind.setdefault(kind, []).append(message)
    return [
        f"{first} {_more(len(others), kind)}" if others else first
        for kind, (first, *others) in by_kind.items()
    ]


def _more(count: int, kind: str) -> str:
    return f"{count} more of the images {kind}."


def _differ_in_alpha(reference: StoredImage, image: StoredImage) -> bool:
    if reference.alpha is None or image.alpha is None:
        return reference.alpha is not image.alpha
    comparable = reference.alpha.shape == image.alpha.shape
    return comparable and bool(np.abs(reference.alpha - image.alpha).max() > SAME_ALPHA_WITHIN)
