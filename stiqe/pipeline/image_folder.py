"""Writing impaired images to a folder, with a manifest."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

from stiqe.errors import StiqeError, describe
from stiqe.images.files import write_image
from stiqe.images.photos import is_ours, read_photo, seed_for
from stiqe.pipeline.remake import Remaker
from stiqe.plugin import Impairment, Pixels
from stiqe.progress import progress
from stiqe.registry.chosen import ChosenPlugins
from stiqe.registry.packing import PackedPlugin
from stiqe.reports.folder import write_table
from stiqe.store.records import PhotoRecord, ScoredImage, Subject
from stiqe.stress.tests.invariance import Crop
from stiqe.workers.pool import workers

if TYPE_CHECKING:
    import pandas as pd

LONGEST_NAME = 230  # of a ladder in a file's name, which may have 255 characters in all
MANIFEST = "manifest.csv"
COLUMNS = ("reference", "image", "photo", "size", "impairment", "level", "shift", "parameter", "value")


@dataclass(frozen=True)
class _Order:
    output: Path
    subject: Subject
    photo: PhotoRecord
    seed: int
    ladder: PackedPlugin
    levels: Sequence[int]
    shifts: Sequence[int | None]
    with_reference: bool


def require_room(output: Path) -> None:
    if output.exists() and not output.is_dir():
        raise StiqeError(f"{output} is a file. The images need a folder: choose another name.")
    if (output / MANIFEST).exists() and not is_ours(output / MANIFEST):
        raise StiqeError(f"{output / MANIFEST} is not STIQE's, and would be replaced. Choose another folder.")


def write_image_folder(
    photos: Mapping[str, PhotoRecord],
    output: Path,
    chosen_plugins: ChosenPlugins,
    levels: Sequence[int] = (),
    shifts: Sequence[int] = (),
) -> "pd.DataFrame":
    """Write the run's levels, or else ``levels``, of each ladder. Returns the manifest, whose paths are relative."""
    require_room(output)
    config = chosen_plugins.config
    chosen = {name: _levels(ladder, levels, config.levels) for name, ladder in chosen_plugins.ladders.items()}
    if not any(chosen.values()):
        longest = max(len(ladder.ladder) for ladder in chosen_plugins.ladders.values())
        raise StiqeError(f"--level: the ladders have levels 1 to {longest}.")
    if not set(shifts) <= set(range(9)):
        raise StiqeError("--shift: the invariance test has shifts 0 to 8.")
    packed_plugins = {
        name: chosen_plugins.registry.pack(ladder) for name, ladder in chosen_plugins.ladders.items()
    }
    orders = [
        _Order(
            output,
            Subject(name, size),
            photo,
            config.seed,
            packed_plugins[ladder],
            chosen[ladder],
            shifts or [None],
            not i,
        )
        for name, photo in photos.items()
        for size in photo.sizes
        for i, ladder in enumerate(chosen)
    ]
    output.mkdir(parents=True, exist_ok=True)
    written: dict[int, list[tuple[Any, ...]]] = {}
    with (
        workers(config.jobs if len(orders) > 2 else 1) as pool,
        progress("Writing ladders", len(orders)) as advance,
    ):
        for index, rows in pool.map(_fill, enumerate(orders)):
            written[index] = rows
            advance(1)
    return _write_manifest([row for index in sorted(written) for row in written[index]], output)


def write_scored_images(remaker: Remaker, images: Sequence[ScoredImage], output: Path) -> "pd.DataFrame":
    """Write images of a result file, each with its reference. Returns the manifest."""
    require_room(output)
    rows = []
    for image in dict.fromkeys(images):
        paths = []
        for pixels, suffix in zip(remaker.pair(image), ("-reference", ""), strict=True):
            name = _file_name(str(image).replace("/", "_")) + suffix
            paths.append(name + (".png" if pixels.dtype == "uint8" else ".tif"))
            write_image(output / paths[-1], pixels)
        rows.append((*paths, *image.subject, *image.step[1:], "", None))
    return _write_manifest(rows, output)


def _write_manifest(rows: Sequence[tuple[Any, ...]], output: Path) -> "pd.DataFrame":
    import pandas as pd

    output.mkdir(parents=True, exist_ok=True)
    manifest = pd.DataFrame(rows, columns=COLUMNS).astype({"shift": "Int32"})
    write_table(manifest, output / MANIFEST)
    return manifest


def _levels(ladder: Impairment, levels: Sequence[int], count: int) -> list[int]:
    return (
        sorted({level for level in levels if 1 <= level <= len(ladder.ladder)})
        if levels
        else ladder.levels(count)
    )


def _fill(numbered: tuple[int, _Order]) -> tuple[int, list[tuple[Any, ...]]]:
    index, order = numbered
    ladder = order.ladder.open()
    try:
        return index, list(_write_ladder(order, ladder))
    except (StiqeError, OSError):
        raise
    except Exception as error:
        raise StiqeError(
            f"The impairment {ladder.spec} failed on {order.subject.photo}: {describe(error)}"
        ) from error


def _write_ladder(order: _Order, ladder: Impairment) -> Iterator[tuple[Any, ...]]:
    photo, size = order.subject
    folder = PurePosixPath(photo, size)

    def path(stem: str, shift: int | None) -> str:
        return str(folder / f"{stem}{'' if shift is None else f'-shift{shift}'}.png")

    def write(stem: str, image: Pixels) -> None:
        for shift in order.shifts:
            write_image(order.output / path(stem, shift), image if shift is None else Crop(shift)(image))

    reference = read_photo(photo, order.photo, size)
    if order.with_reference:
        write("reference", reference)
    make = ladder.against(reference, seed_for(order.seed, reference))
    for level in order.levels:
        stem = f"{_file_name(ladder.spec)}-{level:02}"
        write(stem, make(level))
        for shift in order.shifts:
            paths = path("reference", shift), path(stem, shift)
            yield *paths, photo, size, ladder.spec, level, shift, ladder.parameter, ladder.ladder[level - 1]


def _file_name(spec: str) -> str:
    """Safe on every system, and different for different specs."""
    name = re.sub(r"[^\w.=+-]", lambda match: f"%{ord(match[0]):02X}", spec)
    if len(name) <= LONGEST_NAME:
        return name
    return f"{name[: LONGEST_NAME // 4]}-{hashlib.sha256(spec.encode()).hexdigest()[:12]}"
