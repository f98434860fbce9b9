"""Finding users' photos, naming them, and fitting them to the sizes asked for."""

import hashlib
import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

import cv2

from stiqe.errors import StiqeError
from stiqe.images.files import centre_square, digest, largest_square, read_image
from stiqe.images.formats import SUFFIXES, refusal, unread_format
from stiqe.images.notices import SHOWN, Notices
from stiqe.images.samples import SAMPLES, sample
from stiqe.inputs.specs import NATIVE, Paths, path_list
from stiqe.plugin.pixels import Pixels
from stiqe.progress import progress
from stiqe.store.records import PHOTO, PhotoRecord
from stiqe.words import listed

SAMPLE_PREFIX = "sample:"
SAMPLE_PHOTOS = tuple(SAMPLE_PREFIX + name for name in SAMPLES)
PLAIN_SQUARE = 0.5  # the detail per pixel of a centre square, over that of the rest, below which it is plain
_SYSTEM_FOLDERS = {"__MACOSX", "@eaDir", "$RECYCLE.BIN"}
# What a report and a folder of impaired images hold near the start of a file.
OUR_MARKS = {
    "index.html": b'<meta name="generator" content="STIQE',
    "manifest.csv": b"reference,image,photo,size,",
}

logger = logging.getLogger(__name__)


@dataclass
class FoundPhotos:
    """The photos that can be used, and the reason for each that cannot, by name."""

    photos: dict[str, PhotoRecord] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)


def photo_places(photos: Paths, sample: bool) -> list[str | Path]:
    return [*path_list(photos), *(SAMPLE_PHOTOS if sample else ())]


def photo_files(places: Iterable[str | Path]) -> dict[str, Path]:
    """The image files in these files and folders, named by their path from the folder that holds them all."""
    return {name: file for name, (file, _) in _files_and_groups(places).items()}


def _files_and_groups(places: Iterable[str | Path]) -> dict[str, tuple[Path, str]]:
    """A file's group is its first subfolder under the folder that was named, or that folder among several."""
    files: list[tuple[Path, Path]] = []
    for place in places:
        path = Path(os.path.normpath(Path(place).expanduser().absolute()))
        if not path.exists():
            raise StiqeError(f"{place} does not exist.")
        files += [(file, path) for file in folder_images(path)] if path.is_dir() else [(path, path.parent)]
    generations = zip(*{root.parts for _, root in files}, strict=False)
    depth = len(list(takewhile(lambda folders: len(set(folders)) == 1, generations)))
    found = {}
    for file, root in files:
        group = file.parent.relative_to(root).parts[:1] or root.parts[depth:]
        found[_printable("/".join(file.parts[depth:]))] = file, _printable("/".join(group))
    return dict(sorted(found.items()))


def folder_images(folder: Path) -> list[Path]:
    """The image files in it and below it."""
    files = list(_walk(folder))
    images = [file for file in files if file.suffix.lower() in SUFFIXES]
    if not images:
        unread = (refusal(file, found) for file in files if (found := unread_format(file)))
        reason = next(unread, "STIQE reads PNG, JPEG, TIFF and other common formats.")
        raise StiqeError(f"{folder} holds no photos. {reason}")
    return images


def _walk(folder: Path) -> Iterator[Path]:
    seen: set[Path] = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        if Path(parent).resolve() in seen:  # a link that leads back
            folders.clear()
            continue
        if seen and any(is_ours(Path(parent, name)) for name in OUR_MARKS):
            logger.info("Passed over %s, which STIQE wrote.", parent)
            folders.clear()
            continue
        seen.add(Path(parent).resolve())
        folders[:] = sorted(name for name in folders if name[0] != "." and name not in _SYSTEM_FOLDERS)
        yield from (
            Path(parent, name)
            for name in sorted(names, key=lambda name: (name.casefold(), name))
            if name[0] != "."
        )


def is_ours(file: Path) -> bool:
    """Whether a file with one of the names in ``OUR_MARKS`` is STIQE's."""
    try:
        with file.open("rb") as opened:
            return OUR_MARKS[file.name] in opened.read(1024)
    except OSError:
        return False


def _printable(name: str) -> str:
    """A file name may hold bytes that are not UTF-8, which no report could write."""
    return os.fsencode(name).decode("utf-8", "backslashreplace")


def find_photos(places: Iterable[str | Path], sizes: Sequence[str]) -> FoundPhotos:
    """Read each photo once, to learn its digest and its sizes. Damaged files and duplicates are skipped."""
    places = list(places)
    paths = {str(place).removeprefix(SAMPLE_PREFIX): "" for place in places if place in SAMPLE_PHOTOS}
    files = _files_and_groups(place for place in places if place not in SAMPLE_PHOTOS)
    paths |= {name: str(path) for name, (path, _) in files.items()}
    if not paths:
        raise StiqeError("Name some photos or a folder of them, or use --sample.")
    found_photos = FoundPhotos()
    names: dict[str, str] = {}
    with progress("Reading photos", len(paths), patient=True) as advance, Notices() as notices:
        for name, path in paths.items():
            try:
                record = _record(name, path, sizes, files[name][1] if path else "")
                if names.setdefault(record.digest, name) != name:
                    raise StiqeError(f"{name} has the same pixels as {names[record.digest]}.")
                found_photos.photos[name] = record
                for kind, message in record.notices_for(name):
                    notices.add(kind, message)
            except StiqeError as error:
                found_photos.skipped[name] = _printable(str(error))
                logger.warning("Skipped: %s", found_photos.skipped[name])
            advance(1)
    if not found_photos.photos:
        raise StiqeError(
            f"None of the {len(paths)} photos can be used. {next(iter(found_photos.skipped.values()))}"
        )
    _notice_sizes(found_photos, sizes)
    return found_photos


def _read(name: str, path: str, notices: Notices | None = None) -> Pixels:
    if not path and name not in SAMPLES:
        raise StiqeError(f"There is no sample photo {name}.")
    return read_image(path, notices) if path else sample(name)


def _record(name: str, path: str, sizes: Sequence[str], group: str) -> PhotoRecord:
    notices = Notices(shown=0)
    pixels = _read(name, path, notices)
    height, width = pixels.shape[:2]
    fitting = tuple(size for size in sizes if size == NATIVE or int(size) <= min(height, width)) or (NATIVE,)
    if fitting != (NATIVE,) and _square_loses_detail(pixels):
        notices.add(
            "have most of their detail outside the centre square",
            f"The centre square that is tested leaves out most of the detail of {PHOTO}."
            " Use --sizes native to test whole images.",
        )
    # A photo may move or be renamed, so its record does not name it.
    kept = tuple((kind, message.replace(path or PHOTO, PHOTO)) for kind, message in notices)
    return PhotoRecord(digest(pixels), path, height, width, fitting, pixels.ndim == 2, group, kept)


def _square_loses_detail(pixels: Pixels) -> bool:
    """Whether the centre square holds less than half of the detail, and is much plainer than the rest.

    The second condition spares a panorama, whose centre is a fair sample of it.
    """
    square = largest_square(pixels)
    if square.size == pixels.size:
        return False
    inside, whole = (
        cv2.norm(each[1:], each[:-1], cv2.NORM_L1) + cv2.norm(each[:, 1:], each[:, :-1], cv2.NORM_L1)
        for each in (square, pixels)
    )
    outside = whole - inside
    return inside < outside and inside / square.size < PLAIN_SQUARE * outside / (pixels.size - square.size)


def _notice_sizes(found_photos: FoundPhotos, sizes: Sequence[str]) -> None:
    groups: dict[tuple[str, ...], list[str]] = {}
    for name, photo in found_photos.photos.items():
        if photo.sizes != tuple(sizes):
            groups.setdefault(photo.sizes, []).append(f"{name} ({photo.width}×{photo.height})")
    for fitting, names in groups.items():
        missed = ", ".join(size for size in sizes if size not in fitting)
        logger.warning(
            "Too small for size %s, and run at %s size only: %s.",
            missed,
            ", ".join(fitting),
            listed(names, SHOWN),
        )


def read_photo(name: str, photo: PhotoRecord, size: str) -> Pixels:
    """A photo at one of its sizes. It is an error if its file has changed."""
    pixels = _read(name, photo.path)
    if digest(pixels) != photo.digest:
        raise StiqeError(f"{photo.path or name} has changed since it was first read.")
    return pixels if size == NATIVE else centre_square(pixels, int(size))


def seed_for(seed: int, reference: Pixels) -> int:
    """The seed of a photo's impairments, from the run's seed and the pixels at the size that is impaired."""
    return int.from_bytes(hashlib.sha256(f"{seed}/{digest(reference)}".encode()).digest()[:8])
