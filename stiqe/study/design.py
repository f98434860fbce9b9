"""Designing a study, from photos or from a result file, and writing its folder."""

import logging
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stiqe import __version__
from stiqe.errors import StiqeError, describe, unknown
from stiqe.images.files import digest, write_image
from stiqe.images.photos import find_photos, read_photo, seed_for
from stiqe.inputs.config import Config
from stiqe.pipeline.remake import Remaker
from stiqe.plugin import Pixels
from stiqe.progress import progress
from stiqe.registry.chosen import ChosenPlugins
from stiqe.registry.packing import PackedPlugin
from stiqe.reports.document import slug
from stiqe.store.merge import load
from stiqe.store.records import PhotoRecord, Step, Subject
from stiqe.study.database import FILE_NAME, new_database
from stiqe.study.disagreements import disagreement_pairs, score_grid
from stiqe.study.pairs import PhotoLadders, Stimulus, StimulusPair, phase_pairs
from stiqe.study.tasks import TaskSlot, check_pairs, split_into_tasks
from stiqe.workers.pool import workers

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


def design_phases(
    photos: Sequence[str | Path], phases: Sequence[str], config: Config, options: DesignOptions
) -> DesignSummary:
    """The thesis's phases, on the very images that ``compute`` scores with these settings."""
    _require_new(options.folder)
    chosen_plugins, rng = ChosenPlugins(config), _generator(config)
    ladders = {name: len(ladder.ladder) for name, ladder in chosen_plugins.ladders.items()}
    records = find_photos(photos, config.sizes).photos
    photo_ladders = PhotoLadders(
        [Subject(name, size) for name in records for size in records[name].sizes], ladders
    )
    packed_plugins = {
        name: chosen_plugins.registry.pack(ladder) for name, ladder in chosen_plugins.ladders.items()
    }

    def make(files: Files) -> Digests:
        requests = [
            _ImageRequest(
                records[photo],
                packed_plugins.get(ladder),
                config.seed,
                {image: files[image] for image in images},
            )
            for (photo, _, ladder), images in groupby(files, lambda image: image[:3])
        ]
        with workers(config.jobs) as pool:
            yield from pool.map(_make_images, requests)

    return _write(options, phase_pairs(phases, photo_ladders, rng), photo_ladders, rng, make, ())


def design_disagreements(
    paths: Sequence[Path], config: Config, options: DesignOptions, *, bands: int, photos: Sequence[Path] = ()
) -> DesignSummary:
    """The pairs that tell a result's estimators apart. ``photos`` are folders to search for photos that moved."""
    _require_new(options.folder)
    results = load(paths)
    estimators = _chosen(config, "estimators", results.estimators)
    ladders, sizes = (
        _chosen(config, "impairments", results.ladders),
        _chosen(config, "sizes", _sizes(results.photos)),
    )
    grid = score_grid(results.scores()).query("impairment in @ladders and size in @sizes")
    better = {name: results.estimators[name].better for name in estimators if name in grid}
    pairs = disagreement_pairs(grid, better, bands)
    estimates = [
        StimulusScore(image, name, direction, float(scores[name]))
        for image in dict.fromkeys(image for pair in pairs for image in (pair.first, pair.second))
        for scores in [grid.xs(tuple(image)).to_dict()]
        for name, direction in better.items()
    ]
    subjects = [subject for subject in results.subjects() if subject.size in sizes]
    photo_ladders = PhotoLadders(subjects, {name: len(results.ladders[name].values) for name in ladders})
    remaker = Remaker(results, photos, config.plugins)

    def make(files: Files) -> Digests:
        for image, file in files.items():
            step = Step("monotonicity", image.impairment, image.level)
            pixels = remaker.image(image.subject, step) if image.level else remaker.reference(image.subject)
            yield {image: _save(file, pixels)}

    return _write(options, pairs, photo_ladders, _generator(config), make, estimates)


def _sizes(photos: Mapping[str, PhotoRecord]) -> set[str]:
    return {size for photo in photos.values() for size in photo.sizes}


def _chosen(config: Config, key: str, stored: Iterable[str]) -> list[str]:
    names = list(getattr(config, key) if key in config.chosen else stored)
    for name in names:
        if name not in stored:
            raise unknown(f"{key.removesuffix('s')} of this result", name, stored)
    return names


def _generator(config: Config) -> np.random.Generator:
    return np.random.default_rng(config.seed % 2**64)


def _require_new(folder: Path) -> None:
    if (folder / FILE_NAME).exists():
        raise StiqeError(
            f"{folder} already holds a study, and perhaps votes. Choose another -o, or delete it."
        )
    if folder.is_file():
        raise StiqeError(f"{folder} is a file. A study needs a folder: choose another -o.")


@dataclass(frozen=True)
class _ImageRequest:
    """The images of one ladder of one photo, or with no ladder, the photo itself."""

    photo: PhotoRecord
    ladder: PackedPlugin | None
    seed: int
    files: Files


def _make_images(request: _ImageRequest) -> dict[Stimulus, str]:
    first = next(iter(request.files))
    reference = read_photo(first.photo, request.photo, first.size)
    if request.ladder is None:
        return {first: _save(request.files[first], reference)}
    try:
        make = request.ladder.open().against(reference, seed_for(request.seed, reference))
        return {image: _save(file, make(image.level)) for image, file in request.files.items()}
    except (StiqeError, OSError):
        raise
    except Exception as error:
        raise StiqeError(f"{first.impairment} failed on {first.photo}: {describe(error)}") from error


def _save(file: Path, pixels: Pixels) -> str:
    write_image(file, pixels)
    return digest(pixels)


def _write(
    options: DesignOptions,
    pairs: list[StimulusPair],
    photo_ladders: PhotoLadders,
    rng: np.random.Generator,
    make: Callable[[Files], Digests],
    estimates: Sequence[StimulusScore],
) -> DesignSummary:
    tasks = split_into_tasks(
        pairs, check_pairs(photo_ladders, rng), rng, size=options.task_size, checked=options.checks
    )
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
        logger.warning(
            "Pairs of two identical images: %d, such as %s and %s. Larger --sizes may avoid them.",
            len(same),
            *same[0][:2],
        )
    images = {image: (file, digests[image]) for image, file in files.items()}
    store_design(options.folder, images, [*pairs, *in_tasks], tasks, estimates)
    return DesignSummary(len(files), len(in_tasks) - options.checks * len(tasks), len(tasks))


def store_design(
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
