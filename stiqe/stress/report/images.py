"""The images that the report shows, made again from the photos as far as they can be found."""

import os
import shlex
import subprocess
from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from stiqe.analysis.figures import number_text
from stiqe.errors import StiqeError
from stiqe.plugin.pixels import Pixels, quantize
from stiqe.reports import Gallery, Panel
from stiqe.reports.folder import import_writers, save_image
from stiqe.store.records import ScoredImage
from stiqe.stress.findings import Case
from stiqe.stress.run import Run
from stiqe.workers.forked import call_all

REMADE = "counterexample"  # the folder that the shown commands write
DETAIL = 128  # pixels on a side of the part of an image that a plot shows


class ReportImages:
    """Remakes images for the report in ``folder``, and notes why any could not be made."""

    def __init__(
        self,
        run: Run,
        make_pair: Callable[[ScoredImage], tuple[Pixels, Pixels]],
        folder: Path,
        files: Sequence[str | Path],
        photos: Sequence[str | Path],
        plugins: Sequence[str | Path],
        jobs: int | None = None,
    ) -> None:
        self._run, self._folder, self._jobs = run, folder, jobs
        self._make_pair = make_pair
        self._plugins = [word for plugin in plugins for word in ("--plugin", self._from_report(plugin))]
        self._source = [
            *map(self._from_report, files),
            *(word for each in photos for word in ("--photos", self._from_report(each))),
        ]
        self._saved: dict[ScoredImage, str] = {}  # addresses
        self.details: dict[ScoredImage, Pixels] = {}
        self.problems: list[str] = []

    def remake(self, cases: Collection[Case], details: Collection[ScoredImage]) -> None:
        """Save some images for galleries, and keep the centres of others in ``details``."""
        whole = {image for case in cases for image in case.images}

        def of_one_photo(images: list[ScoredImage]) -> tuple[dict[Any, str], dict[Any, Pixels], list[str]]:
            saved, centres, problems = {}, {}, []
            for wanted in images:
                try:
                    image = quantize(self._make_pair(wanted)[1])
                except StiqeError as error:
                    problems.append(str(error))
                    continue
                if wanted in whole:
                    saved[wanted] = save_image(self._folder, image)
                if wanted in details:
                    centres[wanted] = _centre(image)
            return saved, centres, problems

        # One photo at a time, as preparing a ladder costs more than making a level of it.
        ordered = sorted({*whole, *details}, key=lambda image: (image.subject, str(image)))
        photos = [list(images) for _, images in groupby(ordered, key=lambda image: image.subject)]
        calls = [partial(of_one_photo, images) for images in sorted(photos, key=len, reverse=True)]
        for saved, centres, problems in call_all(calls, self._jobs, meanwhile=import_writers):
            self._saved |= saved
            self.details |= centres
            self.problems += problems

    def gallery(self, case: Case) -> Gallery:
        panels = map(Panel, map(self._saved.get, case.images), case.captions or self._captions(case))
        return Gallery(case.title, list(panels), case.text, self._commands(case), case.flip)

    def _captions(self, case: Case) -> list[str]:
        """What each image is, with each estimator's score of it, and its choice between two."""
        results, lines = self._run.results, [[self._describe(image)] for image in case.images]
        for name in case.estimators:
            scores = [results.score(name, *image[:2]) for image in case.images]
            values = [float("nan") if score is None else score for score in scores]
            best = (min if results.estimators[name].better == "lower" else max)(values)
            chooses = len(values) == 2 and abs(values[0] - values[1]) > 0
            for line, value, text in zip(lines, values, _distinct(values), strict=True):
                line.append(f"{name}: {text}" + " (rated better)" * (chooses and value == best))
        return ["\n".join(line) for line in lines]

    def _describe(self, image: ScoredImage) -> str:
        step, trial = image.step, self._run.plan.trials.get(image.step)
        what = step.impairment or step.test if step.level is None else f"{step.impairment} level {step.level}"
        shift = None if step.shift is None else f"shift {step.shift}"
        return ", ".join(filter(None, (image.subject.photo, (trial and trial.label) or what, shift)))

    def _commands(self, case: Case) -> list[str]:
        """They write the images again, and score them."""
        images = [word for image in case.images for word in ("--image", str(image))]
        commands = [
            ["stiqe", "impair", *self._source, *self._plugins, *images, "-o", REMADE],
            [
                "stiqe",
                "score",
                *self._plugins,
                "-e",
                ",".join(case.estimators),
                "--pairs",
                f"{REMADE}/manifest.csv",
            ],
        ]
        return list(map(subprocess.list2cmdline if os.name == "nt" else shlex.join, commands))

    def _from_report(self, place: str | Path) -> str:
        path = Path(place).absolute()
        if not path.exists():
            return str(place)
        return path.name if path.parent.resolve() == self._folder.resolve() else str(path)


def _centre(image: Pixels) -> Pixels:
    top, left = (max(side - DETAIL, 0) // 2 for side in image.shape[:2])
    return image[top : top + DETAIL, left : left + DETAIL].copy()


def _distinct(values: list[float]) -> list[str]:
    """The values with as many digits as tell them apart."""
    wanted = len(set(map(repr, values)))
    candidates = [[number_text(value, f".{digits}g") for value in values] for digits in range(4, 18)]
    return next((texts for texts in candidates if len(set(texts)) == wanted), candidates[0])
