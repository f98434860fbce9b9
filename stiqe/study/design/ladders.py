"""Designing a study of ladders, from photos or from a result file."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from stiqe.errors import StiqeError, describe, unknown
from stiqe.images.photos import find_photos, read_photo, seed_for
from stiqe.inputs.config import Config
from stiqe.pipeline.remake import Remaker
from stiqe.registry.chosen import ChosenPlugins
from stiqe.registry.packing import PackedPlugin
from stiqe.store.merge import load
from stiqe.store.records import PhotoRecord, Step, Subject
from stiqe.study.design.disagreements import disagreement_pairs, score_grid
from stiqe.study.design.folder import (
    DesignOptions,
    DesignSummary,
    Digests,
    Files,
    StimulusScore,
    generator,
    require_new,
    save_image,
    write_study,
)
from stiqe.study.design.pairs import PhotoLadders, Stimulus, phase_pairs
from stiqe.study.design.tasks import check_pairs
from stiqe.workers.pool import workers


def design_phases(
    photos: Sequence[str | Path], phases: Sequence[str], config: Config, options: DesignOptions
) -> DesignSummary:
    """The thesis's phases, on the very images that ``compute`` scores with these settings."""
    require_new(options.folder)
    chosen_plugins, rng = ChosenPlugins(config), generator(config.seed)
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

    pairs = phase_pairs(phases, photo_ladders, rng)
    return write_study(options, pairs, check_pairs(photo_ladders, rng), rng, make)


def design_disagreements(
    paths: Sequence[Path], config: Config, options: DesignOptions, *, bands: int, photos: Sequence[Path] = ()
) -> DesignSummary:
    """The pairs that tell a result's estimators apart. ``photos`` are folders to search for photos that moved."""
    require_new(options.folder)
    results = load(paths)
    estimators = chosen_among(config, "estimators", results.estimators)
    ladders, sizes = (
        chosen_among(config, "impairments", results.ladders),
        chosen_among(config, "sizes", _sizes(results.photos)),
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
    remaker = Remaker(results, photos, config.plugins, config)

    def make(files: Files) -> Digests:
        for image, file in files.items():
            step = Step("monotonicity", image.impairment, image.level)
            pixels = remaker.image(image.subject, step) if image.level else remaker.reference(image.subject)
            yield {image: save_image(file, pixels)}

    rng = generator(config.seed)
    return write_study(options, pairs, check_pairs(photo_ladders, rng), rng, make, estimates)


def _sizes(photos: Mapping[str, PhotoRecord]) -> set[str]:
    return {size for photo in photos.values() for size in photo.sizes}


def chosen_among(config: Config, key: str, stored: Iterable[str]) -> list[str]:
    names = list(getattr(config, key) if key in config.chosen else stored)
    for name in names:
        if name not in stored:
            raise unknown(f"{key.removesuffix('s')} of this result", name, stored)
    return names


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
        return {first: save_image(request.files[first], reference)}
    try:
        make = request.ladder.open().against(reference, seed_for(request.seed, reference))
        return {image: save_image(file, make(image.level)) for image, file in request.files.items()}
    except (StiqeError, OSError):
        raise
    except Exception as error:
        raise StiqeError(f"{first.impairment} failed on {first.photo}: {describe(error)}") from error
