"""Telling the user what was done to images, without a line for each of thousands."""

import logging
from collections import defaultdict
from typing import Self

from stiqe.images.colour_spaces import UNREAD_PROFILE
from stiqe.images.stored import StoredImage

SHOWN = 3  # of each kind

logger = logging.getLogger(__name__)


class Notices:
    """Logs each notice once. As a context, it ends by counting those that it held back."""

    def __init__(self, shown: int = SHOWN) -> None:
        self._shown = shown
        self._given: defaultdict[str, set[str]] = defaultdict(set)

    def add(self, kind: str, message: str) -> None:
        """``kind`` completes "12 more of the images ..."."""
        given = self._given[kind]
        if message not in given and len(given) < self._shown:
            logger.warning("%s", message)
        given.add(message)

    def about(self, image: StoredImage) -> None:
        if image.omitted:
            self.add(
                "have further pages or bands, which are not scored",
                f"{image.name} has {image.omitted}. Only the first is scored.",
            )
        if image.transparent:
            self.add(
                "have transparency, and are composited over white",
                f"{image.name} has transparency (alpha), and is composited over white.",
            )

    def about_pair(self, reference: StoredImage, image: StoredImage) -> None:
        if not reference.colour_space.matches(image.colour_space):
            verb = (
                "may differ" if UNREAD_PROFILE in (reference.colour_space, image.colour_space) else "differ"
            )
            self.add(
                "differ from their reference in colour profile or gamma",
                f"{reference.name} and {image.name} {verb} in colour profile or gamma ({reference.colour_space},"
                f" against {image.colour_space}). Their values are compared as stored: convert one first.",
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for kind, given in self._given.items():
            if len(given) > self._shown:
                logger.warning("%d more of the images %s.", len(given) - self._shown, kind)


def listed(names: list[str], most: int = SHOWN) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
