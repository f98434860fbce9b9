"""The images that a report shows, made again from the photos as far as they can be found."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from stiqe.errors import StiqeError
from stiqe.images.files import centre_crop
from stiqe.plugin.pixels import Pixels, quantize
from stiqe.reports import Gallery, Panel
from stiqe.reports.folder import import_writers
from stiqe.store.records import ScoredImage
from stiqe.stress.findings import Case
from stiqe.stress.report.captions import captions
from stiqe.stress.run import Run
from stiqe.workers.forked import call_all

CENTRE = 256  # pixels on a side of the part of an image that is amplified, or enlarged in a plot
AMPLITUDE = 100  # grey levels, to which a faint pattern is amplified at most
IMAGE, REFERENCE, MIDDLE = "image", "reference", "centre"
ABSENT = Panel(None, "")


class ReportImages:
    """``keep`` saves an image and returns its address, or returns the image itself."""

    def __init__(
        self,
        run: Run,
        make_pair: Callable[[ScoredImage], tuple[Pixels, Pixels]],
        keep: Callable[[Pixels], Pixels | str] = lambda image: image,
        commands: Callable[[Case], list[str]] = lambda _: [],
        jobs: int | None = 1,
    ) -> None:
        self._run, self._make_pair, self._keep, self._commands, self._jobs = (
            run,
            make_pair,
            keep,
            commands,
            jobs,
        )
        self._made: dict[tuple[ScoredImage, str], Any] = {}
        self.problems: list[str] = []  # why some could not be made

    def remake(self, cases: Collection[Case], centres: Collection[ScoredImage] = ()) -> None:
        wanted: dict[ScoredImage, set[str]] = {image: {MIDDLE} for image in centres}
        for case in cases:
            parts = (
                {MIDDLE} if case.faint else {IMAGE, REFERENCE} if self._shows_references(case) else {IMAGE}
            )
            for image in case.images:
                wanted.setdefault(image, set()).update(parts)

        def of_one_photo(images: list[ScoredImage]) -> tuple[dict[tuple[ScoredImage, str], Any], list[str]]:
            made, problems = {}, []
            for image in images:
                try:
                    pair = dict(zip((REFERENCE, IMAGE), self._make_pair(image), strict=True))
                except StiqeError as error:
                    problems.append(str(error))
                    continue
                for part in wanted[image]:
                    made[image, part] = (
                        centre_crop(pair[IMAGE], CENTRE, CENTRE).copy()
                        if part == MIDDLE
                        else self._panel(pair[part])
                    )
            return made, problems

        # One photo at a time, as preparing a ladder costs more than making a level of it.
        ordered = sorted(wanted, key=lambda image: (image.subject, str(image)))
        photos = [list(images) for _, images in groupby(ordered, key=lambda image: image.subject)]
        calls = [partial(of_one_photo, images) for images in sorted(photos, key=len, reverse=True)]
        for made, problems in call_all(calls, self._jobs, meanwhile=import_writers):
            self._made |= made
            self.problems += problems

    def _panel(self, image: Pixels) -> Panel:
        return Panel(self._keep(quantize(image)), "", max(image.shape[:2]) <= CENTRE // 2)

    def centre(self, image: ScoredImage) -> Pixels | None:
        return self._made.get((image, MIDDLE))

    def gallery(self, case: Case) -> Gallery:
        shown, note = [self._made.get((image, IMAGE), ABSENT) for image in case.images], ""
        if case.faint:
            shown, note = self._amplified(case)
        panels = []
        for image, panel, caption in zip(case.images, shown, captions(self._run, case), strict=True):
            if self._shows_references(case):
                reference = self._made.get((image, REFERENCE), ABSENT)
                panels.append(replace(reference, caption="The reference of the next image"))
            panels.append(replace(panel, caption=caption))
        note = " ".join(filter(None, (case.text, note, case.faint)))
        return Gallery(case.title, panels, note, self._commands(case), case.flip)

    def _shows_references(self, case: Case) -> bool:
        return case.references and self._run.results.estimators[case.estimators[0]].kind != "no-reference"

    def _amplified(self, case: Case) -> tuple[list[Panel], str]:
        """Return the images' centres, with one gain for all that makes the strongest pattern plain."""
        crops = [crop for image in case.images if (crop := self.centre(image)) is not None]
        if len(crops) < len(case.images):
            return [ABSENT] * len(case.images), ""
        patterns = [crop - crop.mean(axis=(0, 1), dtype=float) for crop in crops]
        strongest = max(np.abs(pattern).max() for pattern in patterns)
        gain = max(float(f"{AMPLITUDE / strongest:.2g}"), 1) if strongest else 1
        height, width = crops[0].shape[:2]
        amplified = f", with their contrast amplified {gain:,g} times" if gain > 1 else ""
        note = f"These are the central {width}×{height} pixels{amplified}."
        return [Panel(quantize(128 + gain * pattern), "") for pattern in patterns], note
