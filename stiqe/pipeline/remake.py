"""Making again the very images that a result was scored on."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.images.files import digest, read_image
from stiqe.images.photos import photo_files, read_photo, seed_for
from stiqe.inputs.config import Config
from stiqe.inputs.specs import NATIVE
from stiqe.pipeline.making import ImageMaker, drawn, viewed
from stiqe.plugin import Impairment, Pixels, Probe
from stiqe.plugin.options import parse_spec
from stiqe.registry import Registry
from stiqe.registry.chosen import ChosenPlugins
from stiqe.registry.fingerprint import fingerprint
from stiqe.registry.trust import was_run
from stiqe.store.records import NO_PHOTO, ScoredImage, Step, Subject
from stiqe.store.results import Results
from stiqe.stress.plan import Plan
from stiqe.stress.trial import PROBE, Trial


class Remaker:
    """``photos`` are folders to search, by digest, for photos that have moved.

    Users' impairments and probes come from the ``plugins``, or else from the files that the results name. A result
    file must not run a stranger's code, so those are loaded only if this user has run the same code before.
    Likewise, a ``command`` ladder must be one that the ``config`` defines, or one that this user has run.
    """

    def __init__(
        self,
        results: Results,
        photos: Iterable[str | Path] = (),
        plugins: Iterable[str | Path] = (),
        config: Config | None = None,
    ) -> None:
        self._results, self._config = results, config
        self._registry = Registry(list(plugins) or [file for file in results.plugins if was_run(Path(file))])
        self._photos = dict(results.photos)
        self._unsearched = list(photo_files(photos).values())
        self._found: dict[str, Path] = {}  # by digest
        self._plan = Plan(results)
        self.reference = lru_cache(maxsize=8)(
            self._read
        )  # of a subject; raises StiqeError if it is not found
        self._maker = lru_cache(maxsize=4)(self._new_maker)

    def image(self, subject: Subject, step: Step) -> Pixels:
        return self.pair(ScoredImage(subject, step))[1]

    def pair(self, wanted: ScoredImage) -> tuple[Pixels, Pixels]:
        """The reference and the image. Raises StiqeError with the reason if they cannot be had."""
        subject, step, estimator, label = wanted
        test = self._plan.separate(step)
        source = subject._replace(size=NATIVE) if test and test.whole_photos else subject
        if estimator:
            photo = None if subject == NO_PHOTO else self.reference(source)
            found = self._results.searches[estimator, subject, step]
            return self._plan.searches[step].remake(photo, self._results.estimators[estimator], found, label)
        trial = self._plan.trials.get(step) or Trial(step, step.impairment)
        record, coded = self._results.ladders.get(trial.ladder), self._results.coded_bytes.get(subject, {})
        if record and record.coded and (trial.ladder, step.level) not in coded:  # it might hang again
            raise StiqeError(
                f"{trial.ladder} made no image of {subject.photo} at level {step.level} in the run."
            )
        photo, maker = self._maker(source, trial.stimulus)
        image, key = maker.image(trial), (trial.ladder, step.level)
        if key in maker.digests and self._results.images.get(subject, {}).get(key, "") not in (
            "",
            maker.digests[key],
        ):
            raise StiqeError(
                f"{trial.ladder} now makes other images than were scored; a codec or its code differs."
            )
        return viewed(photo, trial.reference_view), image

    def named(self, name: str) -> ScoredImage:
        """The image that the report calls so."""
        results = self._results
        for subject in [*results.subjects(), NO_PHOTO]:
            for step in results.steps if name.startswith(subject.photo) else ():
                if str(image := ScoredImage(subject, step)) == name:
                    return image
        searched = [ScoredImage(subject, step, estimator) for estimator, subject, step in results.searches]
        for image in sorted(searched, key=lambda image: -len(image.estimator)):
            if name.startswith(f"{image}/"):
                return image._replace(label=name.removeprefix(f"{image}/"))
        raise StiqeError(f"The results have no image {name!r}. Copy its name from a command in the report.")

    def _new_maker(
        self, subject: Subject, stimulus: Callable[[], Pixels] | None
    ) -> tuple[Pixels, ImageMaker]:
        photo = drawn(stimulus) if stimulus else self.reference(subject)
        return photo, ImageMaker(photo, seed_for(self._results.settings.seed, photo), self._impairment)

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

    def _impairment(self, ladder: str) -> Impairment:
        if ladder.startswith(PROBE):
            name = ladder.removeprefix(PROBE)
            for probe in self._registry.own:
                if isinstance(probe, Probe) and (probe.name, fingerprint(probe)) == (
                    name,
                    self._results.probes[name].fingerprint,
                ):
                    return probe
            raise StiqeError(
                f"The probe {name} is not loaded as it ran. Use --plugin FILE to show its images."
            )
        record = self._results.ladders[ladder]
        name, options = parse_spec(record.impairment)
        found = self._registry.find_impairment(name)
        if found is None:
            raise StiqeError(f"The impairment {name} is not built in. Use --plugin FILE to show its images.")
        values = tuple(int(value) if value.is_integer() else value for value in record.values)
        impairment = (
            self._encoder(ladder, found)
            if found.runs_programs
            else self._registry.named_impairment(name, options)
        )
        return replace(impairment, ladder=values)

    def _encoder(self, ladder: str, impairment: Impairment) -> Impairment:
        if self._config and (own := ChosenPlugins(self._config).own_ladder(ladder)):
            return own
        with suppress(StiqeError, TypeError):  # its programs are not installed, or its options are not whole
            if was_run(stored := impairment.configure(**self._results.ladders[ladder].options)):
                return stored
        raise StiqeError(
            "Its programs are run only if you have run the same ones before. "
            "Use --config FILE, with the file that defines the ladder, to show its images."
        )
