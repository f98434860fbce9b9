"""Writing a new study's folder, whatever its pairs were made from."""

import logging
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stiqe import __version__
from stiqe.errors import StiqeError
from stiqe.images.files import digest, write_image
from stiqe.plugin import Pixels
from stiqe.progress import progress
from stiqe.reports.document import slug
from stiqe.study.database import FILE_NAME, new_database
from stiqe.study.design.pairs import GIVEN, Stimulus, StimulusPair
from stiqe.study.design.tasks import TaskSlot, split_into_tasks

logger = logging.getLogger(__name__)

Files = Mapping[Stimulus, Path]
Digests = Iterator[dict[Stimulus, str]]


@dataclass(frozen=True)
class DesignOptions:
    """Where the study goes, and how its pairs are split into tasks."""

    folder: Path
    task_size: int = 10
    checks: int = 2


class DesignSummary(NamedTuple):
    images: int
    pairs: int
    tasks: int


class StimulusScore(NamedTuple):
    image: Stimulus
    estimator: str
    better: str
    score: float


def generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(seed % 2**64)


def require_new(folder: Path) -> None:
    if (folder / FILE_NAME).exists():
        raise StiqeError(
            f"{folder} already holds a study, and perhaps votes. Choose another -o, or delete it."
        )
    if folder.is_file():
        raise StiqeError(f"{folder} is a file. A study needs a folder: choose another -o.")


def save_image(file: Path, pixels: Pixels) -> str:
    write_image(file, pixels)
    return digest(pixels)


def write_study(
    options: DesignOptions,
    pairs: Sequence[StimulusPair],
    checks: Sequence[StimulusPair],
    rng: np.random.Generator,
    make: Callable[[Files], Digests],
    estimates: Sequence[StimulusScore] = (),
) -> DesignSummary:
    """``make`` writes the images that it is asked for, and yields their digests. It may skip a reference."""
    tasks = split_into_tasks(pairs, checks, rng, size=options.task_size, checked=options.checks)
    in_tasks = [slot.pair for task in tasks for slot in task]
    shown = {image for pair in in_tasks for image in (pair.first, pair.second)}
    taken: set[str] = set()
    files = {
        image: f"images/{slug(str(image), taken)}.png"
        for image in sorted(shown | {Stimulus(*image.subject) for image in shown})
    }
    digests: dict[Stimulus, str] = {}
    with progress("Making images", len(files)) as advance:
        for made in make({image: options.folder / file for image, file in files.items()}):
            digests |= made
            advance(len(made))
    if same := [pair for pair in pairs if digests[pair.first] == digests[pair.second]]:
        remedy = "" if same[0].phase == GIVEN else " Larger --sizes may avoid them."
        logger.warning(
            "Pairs of two identical images: %d, such as %s and %s.%s", len(same), *same[0][:2], remedy
        )
    images = {image: (file, digests[image]) for image, file in files.items() if image in digests}
    _store(options.folder, images, [*pairs, *in_tasks], tasks, estimates)
    return DesignSummary(len(images), len(in_tasks) - options.checks * len(tasks), len(tasks))


def _store(
    folder: Path,
    images: Mapping[Stimulus, tuple[str, str]],
    pairs: Iterable[StimulusPair],
    tasks: Sequence[Sequence[TaskSlot]],
    estimates: Sequence[StimulusScore],
) -> None:
    """``images`` gives each one's file and digest."""
    image_id = {image: number for number, image in enumerate(images, 1)}
    pair_id = {pair: number for number, pair in enumerate(dict.fromkeys(pairs), 1)}
    settings = {"id": secrets.token_hex(8), "secret": secrets.token_hex(32), "stiqe": __version__}
    tables: dict[str, list[tuple[object, ...]]] = {
        "settings": list(settings.items()),
        "images": [(image_id[image], *image, *stored) for image, stored in images.items()],
        "estimates": [(image_id[image], *rest) for image, *rest in estimates],
        "pairs": [
            (number, image_id[pair.first], image_id[pair.second], *pair[2:])
            for pair, number in pair_id.items()
        ],
        "slots": [
            (task, position, pair_id[slot.pair], slot.swapped)
            for task, slots in enumerate(tasks, 1)
            for position, slot in enumerate(slots)
        ],
    }
    with new_database(folder) as database:
        for name, rows in tables.items():
            if rows:
                database.executemany(f"INSERT INTO {name} VALUES ({', '.join('?' * len(rows[0]))})", rows)
