"""Scoring files and folders. pandas and the workers are imported only where they are needed, for a quick start."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from stiqe.api.arguments import Estimators
from stiqe.errors import StiqeError
from stiqe.images.pairs import FilePair
from stiqe.images.ranges import DataRange, parse_range
from stiqe.inputs.specs import Paths, split_specs
from stiqe.pipeline.one_pair import score_one_pair
from stiqe.plugin import Estimator
from stiqe.plugin.options import parse_spec
from stiqe.registry import Registry

if TYPE_CHECKING:
    import pandas as pd

    from stiqe.registry.chosen import ChosenPlugins

# Headings that a table of pairs may have, besides those of databases.
IMAGE = (
    *(
        "dist_path",
        "dist_image",
        "dis_img",
        "distorted_image",
        "distorted_path",
        "test",
        "test_image",
        "degraded",
    ),
    *("processed", "compressed", "restored", "output", "prediction", "pred", "sr", "img", "path"),
)
REFERENCE = (
    *("ref_path", "ref_image", "reference_image", "reference_path", "original", "orig", "ground_truth", "gt"),
    *("hr", "source"),
)

logger = logging.getLogger(__name__)


class ScoreRow(NamedTuple):
    estimator: str
    reference: str
    image: str
    score: float
    message: str


class _NamedPair(NamedTuple):
    reference: str  # as the user wrote them
    image: str
    files: FilePair


def score_pairs(
    pairs: str | Path | list[tuple[str | Path | None, str | Path]],
    *,
    estimators: Estimators | None = None,
    config: str | Path | None = None,
    plugins: Paths = (),
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    data_range: DataRange = None,
    crop: int | None = None,
) -> "pd.DataFrame":
    """Score many files in parallel, and return a table: ``estimator, reference, image, score, message``.

    A score that failed is NaN, and its message says why.

    Args:
        pairs: A list of ``(reference, image)``, or a table with those columns, whose paths are relative to it. The
            reference may be None for no-reference estimators. A listed image may be a folder, and its reference
            too: then their files are paired by stem.
        data_range: As for ``score``.
        crop: Pixels to drop at each border, for every estimator that is not given a ``crop`` of its own.
        estimators, config, plugins, jobs, timeout, scheduler: As for ``compute``.

    Examples:
        >>> import pathlib, tempfile, pywt.data, PIL.Image, stiqe
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     file = pathlib.Path(folder, "a.png")
        ...     PIL.Image.fromarray(pywt.data.camera()).save(file)
        ...     stiqe.score_pairs([(file, file)], estimators="mse,psnr")["score"].tolist()
        [0.0, inf]
    """
    import pandas as pd

    flags = {"plugins": plugins, "jobs": jobs, "timeout": timeout, "scheduler": scheduler}
    scoring = FileScoring(config, data_range, crop, estimators=estimators, **flags)
    rows = scoring.of_table(Path(pairs)) if isinstance(pairs, str | Path) else scoring.of_pairs(pairs)
    return pd.DataFrame(rows, columns=list(ScoreRow._fields))


class FileScoring:
    """The chosen estimators, applied to files in any of the ways that users name them."""

    def __init__(
        self, config: str | Path | None, data_range: DataRange, crop: int | None, **flags: Any
    ) -> None:
        self._config, self._flags, self._range, self._crop = config, flags, parse_range(data_range), crop
        self._chosen: ChosenPlugins | None = None
        built_ins = None if config else _built_ins(flags)
        self._estimators = self._cropped(built_ins) if built_ins else self._chosen_plugins().estimators
        self._needs_references = any(each.kind != "no-reference" for each in self._estimators.values())

    def of_arguments(self, places: Sequence[str]) -> list[ScoreRow]:
        """A reference and an image, or any number of images if no estimator needs a reference."""
        if self._needs_references and len(places) > 2:
            raise StiqeError(
                "Give REFERENCE IMAGE, or a folder for either. Only no-reference estimators take more files."
            )
        if len(places) != 2 or (not self._needs_references and any(Path(each).is_dir() for each in places)):
            return self.of_pairs([(None, place) for place in places])
        if not self._needs_references:
            logger.warning(
                "%s is taken as the reference, and goes unused: no estimator needs one. To score it, name it alone.",
                places[0],
            )
        return self.of_pairs([(places[0], places[1])])

    def of_pairs(self, pairs: Iterable[tuple[str | Path | None, str | Path]]) -> list[ScoreRow]:
        return self._rows([each for pair in pairs for each in _expanded(*pair)])

    def of_table(self, path: Path) -> list[ScoreRow]:
        from stiqe.evaluation.databases.columns import HEADINGS
        from stiqe.inputs.tables import locate, read_table

        image_headings = (*HEADINGS["image"], *IMAGE)
        reference_headings = (*HEADINGS["reference"], *(REFERENCE if self._needs_references else ()))
        table = read_table(path, image_headings, *([reference_headings] if self._needs_references else []))
        references = table.text(table.find(*reference_headings))
        images = table.text(table.find(*image_headings), required=True)
        folder = path.parent
        return self._rows(
            [
                _NamedPair(ref, image, FilePair(locate(folder, ref) if ref else None, locate(folder, image)))
                for ref, image in zip(references, images, strict=True)
            ]
        )

    def _rows(self, pairs: Sequence[_NamedPair]) -> list[ScoreRow]:
        files = [pair.files for pair in pairs]
        if len(files) == 1 and self._chosen is None:
            scores = score_one_pair(files[0], self._estimators, self._range)
        else:
            from stiqe.pipeline import pairs as pipeline

            table = pipeline.score_pairs(files, self._chosen_plugins(), data_range=self._range)
            scores = list(table.sort_values("pair", kind="stable").itertuples(index=False))
        return [
            ScoreRow(name, pairs[place].reference, pairs[place].image, score, message)
            for name, place, score, message in scores
        ]

    def _chosen_plugins(self) -> "ChosenPlugins":
        from stiqe.inputs.config import load_config
        from stiqe.registry.chosen import ChosenPlugins

        if self._chosen is None:
            self._chosen = ChosenPlugins(load_config(self._config, self._flags))
            self._chosen.estimators = self._cropped(self._chosen.estimators)
        return self._chosen

    def _cropped(self, estimators: Mapping[str, Estimator]) -> dict[str, Estimator]:
        return {
            name: _with_crop(each, self._crop) if self._crop else each for name, each in estimators.items()
        }


def _built_ins(flags: Mapping[str, Any]) -> dict[str, Estimator] | None:
    """The estimators, if the flags name only built-ins and ask nothing of workers."""
    if (
        flags["plugins"]
        or flags["scheduler"]
        or flags["timeout"] is not None
        or flags["jobs"] not in (None, 1)
    ):
        return None
    specs, registry = split_specs(flags["estimators"] or ()), Registry()
    found = [registry.built_in_estimator(spec) if isinstance(spec, str) else None for spec in specs]
    by_name = {each.spec: each for each in found if each}
    return by_name if len(by_name) == len(specs) else None


def _with_crop(estimator: Estimator, crop: int) -> Estimator:
    if estimator.conventions.crop or "crop" in (*estimator.options, *parse_spec(estimator.spec)[1]):
        return estimator
    if "crop" in estimator.known_options:
        return replace(estimator.configure(crop=crop), spec=estimator.spec)
    return replace(estimator, conventions=estimator.conventions.updated(estimator.name, {"crop": crop}))


def _expanded(reference: str | Path | None, image: str | Path) -> list[_NamedPair]:
    """A pair of files, or the pairs that its folders stand for."""
    first, second = _located(reference) if reference else None, _located(image)
    if not second.is_dir():
        if first and first.is_dir():
            problem = "is not. Give two folders, or two files" if second.exists() else "does not exist"
            raise StiqeError(f"{reference} is a folder, and {image} {problem}.")
        return [_NamedPair(str(reference or ""), str(image), FilePair(first, second))]
    from stiqe.images.photos import folder_images
    from stiqe.images.stems import paired_by_stem

    if first and first.is_dir():
        return [
            _NamedPair(str(one), str(other), FilePair(one, other))
            for one, other in paired_by_stem(first, second)
        ]
    files = [file for file in folder_images(second) if not (first and file.resolve() == first.resolve())]
    return [_NamedPair(str(reference or ""), str(file), FilePair(first, file)) for file in files]


def _located(name: str | Path) -> Path:
    if Path(name).exists():
        return Path(name)
    from stiqe.inputs.tables import locate

    return locate(Path(), str(name))
