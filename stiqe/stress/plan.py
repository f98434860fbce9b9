"""All that a run's tests ask for: which images and searches, of which photos, by which estimators."""

import pkgutil
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import import_module
from typing import TYPE_CHECKING

from stiqe.store.records import NO_PHOTO, Step, Subject
from stiqe.stress import tests
from stiqe.stress.search import Search
from stiqe.stress.trial import UNDISTORTED, Setup, Trial, rung
from stiqe.words import counted

if TYPE_CHECKING:
    from stiqe.store.results import Results

PEER = "peer:"  # before the name under which a peer's scores are stored


@dataclass(frozen=True, kw_only=True)
class PlannedTest:
    """What a stress test asks to have scored. ``StressTest`` adds what it makes of the scores."""

    name: str  # the ``test`` of its steps, which may go on after a colon
    order: int = 100  # its place among the tests
    trials: Callable[[Setup], Sequence[Trial]] = lambda _: ()
    searches: Callable[[Setup], Sequence[Search]] = lambda _: ()
    options: Mapping[str, int] = field(default_factory=dict)  # defaults; ``photos`` is the most that it takes
    # It takes each photo once, uncropped, and stores that under the photo's first size.
    whole_photos: bool = False
    # Its images count in the run's span, failures and time. Otherwise a failure on one is this test's finding.
    pooled: bool = False


@cache
def stress_tests() -> dict[str, PlannedTest]:
    """Find the ``TEST`` of every module in stiqe/stress/tests."""
    modules = [
        import_module(f"{tests.__name__}.{module.name}") for module in pkgutil.iter_modules(tests.__path__)
    ]
    return {
        test.name: test for test in sorted((module.TEST for module in modules), key=lambda test: test.order)
    }


class Plan:
    """It follows from the results' settings and records alone, so a result file needs no code to be analysed."""

    def __init__(self, results: "Results", photo_group: str = "") -> None:
        """With a ``photo_group``, each test keeps only those of its photos that are in that group."""
        self.results, self._photo_group = results, photo_group
        self.tests = {name: test for name, test in stress_tests().items() if name in results.settings.tests}

    def setup(self, test: PlannedTest) -> Setup:
        results = self.results
        levels = {name: ladder.levels for name, ladder in results.ladders.items()}
        options = {**test.options, **results.settings.options.get(test.name, {})}
        return Setup(levels, results.probes, options, self.encoders)

    @property
    def encoders(self) -> list[str]:
        """The ladders that record their bytes."""
        return [name for name, ladder in self.results.ladders.items() if ladder.coded]

    @cached_property
    def trials(self) -> dict[Step, Trial]:
        """Every image, each once, in the order of the scores table."""
        asked = [trial for test in self.tests.values() for trial in test.trials(self.setup(test))]
        first = {UNDISTORTED.step.test: 0, rung("", 0).step.test: 1}
        images: dict[object, Trial] = {}
        for trial in sorted(asked, key=lambda trial: first.get(trial.step.test, len(first))):
            shared = trial.is_plain and not self.separate(trial.step)
            images.setdefault((trial.ladder, trial.step.level) if shared else trial.step, trial)
        return {trial.step: trial for trial in images.values()}

    @cached_property
    def searches(self) -> dict[Step, Search]:
        return {each.step: each for test in self.tests.values() for each in test.searches(self.setup(test))}

    def peers(self) -> list[str]:
        of_trials = {peer for trial in self.trials.values() for peer in trial.peers}
        return sorted(of_trials.union(*(search.peers for search in self.searches.values())))

    def separate(self, step: Step) -> PlannedTest | None:
        """The test that keeps this step to itself. None for the images that the tests of the ladders pool."""
        test = self.tests.get(step.test.partition(":")[0])
        return None if test is None or test.pooled else test

    def photos(self, test: PlannedTest | None) -> list[Subject]:
        subjects, group = self._taken_photos(test), self._photo_group
        return (
            [each for each in subjects if self.results.group_of(each.photo) == group] if group else subjects
        )

    def _taken_photos(self, test: PlannedTest | None) -> list[Subject]:
        """Those that a test takes, by digest, so that names, order and shards change nothing."""
        photos = self.results.photos
        names = sorted(photos, key=lambda name: photos[name].digest)
        subjects = [Subject(name, size) for name in names for size in photos[name].sizes]
        if test and test.whole_photos:
            subjects = [Subject(name, photos[name].sizes[0]) for name in names]
        most = test and self.setup(test).options.get("photos")
        if not most:
            return subjects
        taken: Counter[str] = Counter()
        chosen = set()
        for subject in sorted(subjects, key=lambda subject: photos[subject.photo].grey):  # colour ones first
            group = "" if test and test.whole_photos else subject.size
            taken[group] += 1
            if taken[group] <= most:
                chosen.add(subject)
        return [subject for subject in subjects if subject in chosen]

    def groups(self) -> Iterator[tuple[PlannedTest | None, list[Subject], list[Trial]]]:
        """The trials that have one ``separate`` test and one stimulus, with their subjects."""
        groups: dict[tuple[str, object], list[Trial]] = {}
        for step, trial in self.trials.items():
            test = self.separate(step)
            groups.setdefault((test.name if test else "", trial.stimulus), []).append(trial)
        for (name, stimulus), trials in groups.items():
            yield self.tests.get(name), [NO_PHOTO] if stimulus else self.photos(self.tests.get(name)), trials

    def search_subjects(self, search: Search) -> list[Subject]:
        return self.photos(self.separate(search.step)) if search.takes_photo else [NO_PHOTO]

    def unfinished(self) -> dict[str, str]:
        """What each estimator lacks, in words, after an interrupted or sharded run."""
        results = self.results
        scores: Counter[str] = Counter()
        for _, subjects, trials in self.groups():
            for name, record in results.estimators.items():
                wanted = [
                    (name, trial.step) for trial in trials if trial.is_for(record) and not trial.optional
                ]
                wanted += [(PEER + peer, trial.step) for trial in trials for peer in trial.peers]
                scores[name] += sum(
                    results.score(who, subject, step) is None for subject in subjects for who, step in wanted
                )
        lacks = {name: counted(count, "score") for name, count in scores.items() if count}
        for step, search in self.searches.items():
            for name, record in results.estimators.items():
                subjects = (
                    self.search_subjects(search) if search.is_for(record) and not search.only_explains else []
                )
                if any((name, subject, step) not in results.searches for subject in subjects):
                    lacks.setdefault(name, f"its {step.test} test")
        return lacks
