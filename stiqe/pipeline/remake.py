"""Making again the very images that a result was scored on, and the commands that do so."""

import logging
import os
import shlex
import subprocess
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from stiqe.errors import StiqeError, describe
from stiqe.images.files import digest, read_image
from stiqe.images.photos import SAMPLE_PREFIX, photo_files, read_photo, seed_for
from stiqe.plugin import Pixels
from stiqe.plugin.options import parse_spec
from stiqe.plugin.pixels import frozen
from stiqe.registry import Registry
from stiqe.store.records import Step, Subject
from stiqe.store.results import Results
from stiqe.stress import trials

logger = logging.getLogger(__name__)


class Remaker:
    """``photos`` are folders to search, by digest, for photos that have moved.

    A result file never causes code to be loaded, so users' impairments must be among the ``plugins``.
    """

    def __init__(
        self, results: Results, photos: Iterable[str | Path] = (), plugins: Iterable[str | Path] = ()
    ) -> None:
        self._results = results
        self._registry = Registry(plugins)
        self._photos = dict(results.photos)
        self._unsearched = list(photo_files(photos).values())
        self._found: dict[str, Path] = {}  # by digest
        levels = {name: ladder.levels for name, ladder in results.ladders.items()}
        self._trials = {trial.step: trial for trial in trials(results.settings.tests, levels)}
        self._reference = lru_cache(maxsize=8)(self._read)
        self._ladder = lru_cache(maxsize=16)(self._prepare)

    def image(self, subject: Subject, step: Step) -> Pixels:
        """The image that was scored at this step. Raises StiqeError with the reason if it cannot be had."""
        trial = self._trials.get(step)
        ladder = trial.ladder if trial else step.impairment
        image = self._reference(subject)
        if ladder and step.level is not None:
            try:
                image = self._ladder(subject, ladder)(step.level)
            except StiqeError:
                raise
            except Exception as error:
                raise StiqeError(f"The impairment {ladder} failed: {describe(error)}") from error
            if self._results.images.get(subject, {}).get((ladder, step.level), digest(image)) != digest(
                image
            ):
                raise StiqeError(
                    f"{ladder} now makes other images than were scored; a codec or its code differs."
                )
        return frozen(trial.image_view(image)) if trial and trial.image_view else image

    def reference(self, subject: Subject) -> Pixels:
        """The photo at this size. Raises StiqeError if it cannot be found."""
        return self._reference(subject)

    def command(self, subject: Subject, steps: Iterable[Step], output: str = "counterexample") -> str:
        """A command that writes the reference and the images of these steps, quoted for this system's shell."""
        steps = [step for step in steps if step.impairment in self._results.ladders]
        ladders = list(dict.fromkeys(step.impairment for step in steps)) or list(self._results.ladders)[:1]
        photo = self._photos[subject.photo].path or SAMPLE_PREFIX + subject.photo
        words = [
            "stiqe",
            "impair",
            photo,
            "--sizes",
            subject.size,
            "--seed",
            str(self._results.settings.seed),
        ]
        for flags in dict.fromkeys(self._results.ladders[name].flags for name in ladders):
            words += flags
        words += ["--impairments", ",".join(ladders)]
        for flag, values in (
            ("--level", [step.level for step in steps] or [1]),
            ("--shift", [s.shift for s in steps]),
        ):
            words += [
                word for value in dict.fromkeys(values) if value is not None for word in (flag, str(value))
            ]
        words += ["-o", output]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)

    def _read(self, subject: Subject) -> Pixels:
        name, photo = subject.photo, self._photos[subject.photo]
        with suppress(StiqeError):
            return read_photo(name, photo, subject.size)
        self._unsearched.sort(key=lambda path: path.name == Path(name).name)
        while photo.digest not in self._found and self._unsearched:
            path = self._unsearched.pop()
            with suppress(StiqeError):
                self._found[digest(read_image(path))] = path
        if photo.digest not in self._found:
            raise StiqeError(f"{name} has moved or changed. Use --photos DIR to say where the photos are.")
        self._photos[name] = replace(photo, path=str(self._found[photo.digest]))
        return read_photo(name, self._photos[name], subject.size)

    def _prepare(self, subject: Subject, ladder: str) -> Callable[[int], Pixels]:
        record = self._results.ladders[ladder]
        name, options = parse_spec(record.impairment)
        if name not in self._registry.impairments():
            raise StiqeError(f"The impairment {name} is not built in. Use --plugin FILE to show its images.")
        values = tuple(int(value) if value.is_integer() else value for value in record.values)
        impairment = replace(self._registry.named_impairment(name, options), ladder=values)
        reference = self._reference(subject)
        return impairment.against(reference, seed_for(self._results.settings.seed, reference))
