"""The images that the report shows, made again from the photos as far as they can be found."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path

from stiqe.analysis.figures import number_text
from stiqe.errors import StiqeError
from stiqe.pipeline.remake import Remaker
from stiqe.plugin.pixels import Pixels, quantize
from stiqe.reports import Gallery, Panel
from stiqe.reports.folder import save_image
from stiqe.store.records import ScoredImage
from stiqe.stress.findings import Case
from stiqe.stress.run import Run

REMADE = "counterexample"  # the folder that the shown commands write


class ReportImages:
    """Remakes images for the report in ``folder``, and notes why any could not be made."""

    def __init__(
        self,
        run: Run,
        folder: Path,
        files: Sequence[str | Path],
        photos: Sequence[str | Path],
        plugins: Sequence[str | Path],
    ) -> None:
        self._run, self._folder = run, folder
        self._remaker = Remaker(run.results, photos, plugins)
        self._plugins = [word for plugin in plugins for word in ("--plugin", self._from_report(plugin))]
        self._source = [
            *map(self._from_report, files),
            *(word for each in photos for word in ("--photos", self._from_report(each))),
        ]
        self.problems: list[str] = []

    def image(self, wanted: ScoredImage) -> Pixels | None:
        try:
            return quantize(self._remaker.pair(wanted)[1])
        except StiqeError as error:
            self.problems.append(str(error))
            return None

    def galleries(self, cases: Sequence[Case]) -> list[Gallery]:
        # One photo at a time, as preparing a ladder costs more than making a level of it.
        saved = {}
        for wanted in sorted({image for case in cases for image in case.images}, key=str):
            saved[wanted] = None if (image := self.image(wanted)) is None else save_image(self._folder, image)
        return [
            Gallery(
                case.title,
                list(map(Panel, map(saved.get, case.images), case.captions or self._captions(case))),
                case.text,
                self._commands(case),
                case.flip,
            )
            for case in cases
        ]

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


def _distinct(values: list[float]) -> list[str]:
    """The values with as many digits as tell them apart."""
    wanted = len(set(map(repr, values)))
    candidates = [[number_text(value, f".{digits}g") for value in values] for digits in range(4, 18)]
    return next((texts for texts in candidates if len(set(texts)) == wanted), candidates[0])
