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
from stiqe.study.duels import duel_pairs, score_grid
from stiqe.study.pairs import Material, Pair, Stimulus, phase_pairs
from stiqe.study.tasks import Slot, check_pairs, deal
from stiqe.workers.pool import workers

logger = logging.getLogger(__name__)

Files = Mapping[Stimulus, Path]
Digests = Iterator[dict[Stimulus, str]]


@dataclass(frozen=True)
class Layout:
    """Where the study goes, and how its pairs are dealt."""

    folder: Path
    task_size: int = 10
    checks: int = 2


class Summary(NamedTuple):
    images: int
    pairs: int
    tasks: int


class Estimate(NamedTuple):
    image: Stimulus
    estimator: str
    better: str
    score: float


def design_phases(
    photos: Sequence[str | Path], phases: Sequence[str], config: Config, layout: Layout
) -> Summary:
    """The thesis's phases, on the very images that ``compute`` scores with these settings."""
    _require_new(layout.folder)
    chosen_plugins, rng = ChosenPlugins(config), _generator(config)
    ladders = {name: len(ladder.ladder) for name, ladder in chosen_plugins.ladders.items()}
    records = find_photos(photos, config.sizes).photos
    material = Material([Subject(name, size) for name in records for size in records[name].sizes], ladders)
    packed_plugins = {
        name: chosen_plugins.registry.pack(ladder) for name, ladder in chosen_plugins.ladders.items()
    }

    def make(files: Files) -> Digests:
        orders = [
            _Order(
                records[photo],
                packed_plugins.get(ladder),
                config.seed,
                {image: files[image] for image in images},
            )
            for (photo, _, ladder), images in groupby(files, lambda image: image[:3])
        ]
        with workers(config.jobs) as pool:
            yield from pool.map(_fill, orders)

    return _write(layout, phase_pairs(phases, material, rng), material, rng, make, ())


def design_duels(
    paths: Sequence[Path], config: Config, layout: Layout, *, bands: int, photos: Sequence[Path] = ()
) -> Summary:
    """The pairs that tell a result's estimators apart. ``photos`` are folders to search for photos that moved."""
    _require_new(layout.folder)
    results = load(paths)
    estimators = _chosen(config, "estimators", results.estimators)
    ladders, sizes = (
        _chosen(config, "impairments", results.ladders),
        _chosen(config, "sizes", _sizes(results.photos)),
    )
    grid = score_grid(results.scores()).query("impairment in @ladders and size in @sizes")
    better = {name: results.estimators[name].better for name in estimators if name in grid}
    pairs = duel_pairs(grid, better, bands)
    estimates = [
        Estimate(image, name, direction, float(scores[name]))
        for image in dict.fromkeys(image for pair in pairs for image in (pair.first, pair.second))
        for scores in [grid.xs(tuple(image)).to_dict()]
        for name, direction in better.items()
    ]
    subjects = [subject for subject in results.subjects() if subject.size in sizes]
    material = Material(subjects, {name: len(results.ladders[name].values) for name in ladders})
    remaker = Remaker(results, photos, config.plugins)

    def make(files: Files) -> Digests:
        for image, file in files.items():
            step = Step("monotonicity", image.impairment, image.level)
            pixels = remaker.image(image.subject, step) if image.level else remaker.reference(image.subject)
            yield {image: _save(file, pixels)}

    return _write(layout, pairs, material, _generator(config), make, estimates)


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
class _Order:
    """The images of one ladder of one photo, or with no ladder, the photo itself."""

    photo: PhotoRecord
    ladder: PackedPlugin | None
    seed: int
    files: Files


def _fill(order: _Order) -> dict[Stimulus, str]:
    first = next(iter(order.files))
    reference = read_photo(first.photo, order.photo, first.size)
    if order.ladder is None:
        return {first: _save(order.files[first], reference)}
    try:
        make = order.ladder.open().against(reference, seed_for(order.seed, reference))
        return {image: _save(file, make(image.level)) for image, file in order.files.items()}
    except (StiqeError, OSError):
        raise
    except Exception as error:
        raise StiqeError(f"{first.impairment} failed on {first.photo}: {describe(error)}") from error


def _save(file: Path, pixels: Pixels) -> str:
    write_image(file, pixels)
    return digest(pixels)


def _write(
    layout: Layout,
    pairs: list[Pair],
    material: Material,
    rng: np.random.Generator,
    make: Callable[[Files], Digests],
    estimates: Sequence[Estimate],
) -> Summary:
    tasks = deal(pairs, check_pairs(material, rng), rng, size=layout.task_size, checked=layout.checks)
    dealt = [slot.pair for task in tasks for slot in task]
    shown = {image for pair in dealt for image in (pair.first, pair.second)}
    taken: set[str] = set()
    files = {
        image: f"images/{slug(str(image), taken)}.png"
        for image in sorted(shown | {Stimulus(*image.subject) for image in shown})
    }
    digests: dict[Stimulus, str] = {}
    with progress("Making images", len(files)) as advance:
        for made in make({image: layout.folder / file for image, file in files.items()}):
            digests |= made
            advance(len(made))
    if same := [pair for pair in pairs if digests[pair.first] == digests[pair.second]]:
        logger.warning(
            "Pairs of two identical images: %d, such as %s and %s. Larger --sizes may avoid them.",
            len(same),
            *same[0][:2],
        )
    images = {image: (file, digests[image]) for image, file in files.items()}
    store_design(layout.folder, images, [*pairs, *dealt], tasks, estimates)
    return Summary(len(files), len(dealt) - layout.checks * len(tasks), len(tasks))


def store_design(
    folder: Path,
    images: Mapping[Stimulus, tuple[str, str]],
    pairs: Iterable[Pair],
    tasks: Sequence[Sequence[Slot]],
    estimates: Sequence[Estimate],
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
