"""A run's results in memory, and as tidy tables."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from stiqe.store.code import Code, combined
from stiqe.store.records import (
    NAN_MESSAGE,
    NO_PHOTO,
    EstimatorRecord,
    Excuse,
    LadderRecord,
    PhotoRecord,
    ProbeRecord,
    Settings,
    Step,
    Subject,
)

if TYPE_CHECKING:
    import pandas as pd

VERSION = 3  # of the file's format
SCORE_COLUMNS = ("estimator", "reference", "size", "test", "impairment", "level", "shift", "score")


@dataclass
class Sheet:
    """One estimator's scores of one photo at one size."""

    scores: list[float | None]  # one for each step: None until it is tried, NaN if it failed
    messages: dict[int, str] = field(default_factory=dict)  # why it failed, by position
    seconds: float = 0.0
    timed: int = 0  # the number of images that took those seconds
    excuses: dict[int, Excuse] = field(default_factory=dict)  # for some of the messages

    def set(
        self, position: int, score: float | None, message: str = "", excuse: Excuse | None = None
    ) -> None:
        self.scores[position] = score
        self.messages.pop(position, None)
        self.excuses.pop(position, None)
        if score is not None and math.isnan(score):
            self.messages[position] = message or NAN_MESSAGE
            if excuse:
                self.excuses[position] = excuse

    def get(self, position: int) -> tuple[float | None, str, Excuse | None]:
        return self.scores[position], self.messages.get(position, ""), self.excuses.get(position)

    def failed(self) -> list[int]:
        """The positions of the images that were meant to get a score, and did not."""
        return sorted(position for position in self.messages if self.excuses.get(position) != "skipped")


@dataclass
class Results:
    """All that a result file holds."""

    settings: Settings
    steps: tuple[Step, ...]
    libraries: dict[str, str] = field(default_factory=dict)
    ladders: dict[str, LadderRecord] = field(default_factory=dict)
    photos: dict[str, PhotoRecord] = field(default_factory=dict)
    estimators: dict[str, EstimatorRecord] = field(default_factory=dict)
    sheets: dict[tuple[str, Subject], Sheet] = field(default_factory=dict)
    # The images' digests: by ladder and level, and by step for those that no ladder makes.
    images: dict[Subject, dict[tuple[Any, ...], str]] = field(default_factory=dict)
    searches: dict[tuple[str, Subject, Step], Any] = field(
        default_factory=dict
    )  # what each found, as plain data
    skipped: dict[str, str] = field(default_factory=dict)  # why a file was not used as a photo, by name
    probes: dict[str, ProbeRecord] = field(default_factory=dict)
    peers: dict[str, EstimatorRecord] = field(default_factory=dict)  # built-ins that a test scores for itself
    # The size of each encoder's file, by ladder and level.
    coded_bytes: dict[Subject, dict[tuple[str, int], int]] = field(default_factory=dict)
    code: dict[str, Code] = field(default_factory=dict)  # what each estimator loaded; 0.2.0 did not record it
    plugins: tuple[str, ...] = ()  # the files that define users' own ladders and probes
    # Why the latest run could not load a plugin file or an estimator, by its path or its name.
    left_out: dict[str, str] = field(default_factory=dict)
    version: int = VERSION  # of the file that it was read from

    @cached_property
    def position(self) -> dict[Step, int]:
        return {step: index for index, step in enumerate(self.steps)}

    def subjects(self) -> list[Subject]:
        return [Subject(name, size) for name, photo in sorted(self.photos.items()) for size in photo.sizes]

    def group_of(self, photo: str) -> str:
        """The name of a photo's group, or nothing. Older files record no groups, so the photo's name then tells."""
        return self.photos[photo].group or photo.rpartition("/")[0].partition("/")[0]

    def sheet(self, estimator: str, subject: Subject) -> Sheet:
        """The sheet for this estimator and subject, begun if there is none."""
        if (estimator, subject) not in self.sheets:
            self.sheets[estimator, subject] = Sheet([None] * len(self.steps))
        return self.sheets[estimator, subject]

    def record(
        self,
        estimator: str,
        subject: Subject,
        step: Step,
        score: float,
        message: str = "",
        excuse: Excuse | None = None,
    ) -> None:
        self.sheet(estimator, subject).set(self.position[step], score, message, excuse)

    def score(self, estimator: str, subject: Subject, step: Step) -> float | None:
        """NaN if it failed, and None if it is untried."""
        sheet = self.sheets.get((estimator, subject))
        return sheet.scores[self.position[step]] if sheet and step in self.position else None

    def typical_score(self, estimator: str) -> float:
        """The median size of its finite scores, by which to judge rounding in a score that is near zero."""
        sheets = [sheet.scores for (name, _), sheet in self.sheets.items() if name == estimator]
        scores = np.abs(np.array(sheets, dtype=float))
        return float(np.median(finite)) if (finite := scores[np.isfinite(scores)]).size else 0.0

    def note_code(self, estimator: str, code: Code) -> None:
        """Record code that had a part in the estimator's scores."""
        self.code[estimator] = combined(self.code.get(estimator, {}), code)

    def set_steps(self, steps: Iterable[Step]) -> None:
        """Keep the scores of those steps that stay. New ones are untried."""
        steps = tuple(steps)
        if steps == self.steps:
            return
        moves = [(self.position[step], index) for index, step in enumerate(steps) if step in self.position]
        sheets = {}
        for key, old in self.sheets.items():
            sheets[key] = Sheet([None] * len(steps), seconds=old.seconds, timed=old.timed)
            for before, after in moves:
                sheets[key].set(after, *old.get(before))
        self.steps, self.sheets = steps, sheets
        self.position = {step: index for index, step in enumerate(steps)}

    def forget_steps(self, steps: Iterable[Step]) -> None:
        for position in [self.position[step] for step in steps]:
            for sheet in self.sheets.values():
                sheet.set(position, None)

    def forget_estimator(self, name: str) -> None:
        self.code.pop(name, None)
        self.sheets = {key: sheet for key, sheet in self.sheets.items() if key[0] != name}
        self.searches = {key: found for key, found in self.searches.items() if key[0] != name}

    def forget_photo(self, name: str) -> None:
        self.sheets = {key: sheet for key, sheet in self.sheets.items() if key[1].photo != name}
        self.searches = {key: found for key, found in self.searches.items() if key[1].photo != name}
        self.images = {subject: digests for subject, digests in self.images.items() if subject.photo != name}
        self.coded_bytes = {each: sizes for each, sizes in self.coded_bytes.items() if each.photo != name}
        del self.photos[name]

    def scores(self) -> "pd.DataFrame":
        """The scores table, with categorical text. A failed score is NaN; an untried or skipped one has no row."""
        import pandas as pd

        sheets = list(self._ordered())
        grid = np.array([sheet.scores for *_, sheet in sheets], dtype=float).reshape(
            len(sheets), len(self.steps)
        )
        tried = ~np.isnan(grid)
        for row, (*_, sheet) in enumerate(sheets):
            tried[row, sheet.failed()] = True
        rows, columns = np.nonzero(tried)

        def text(values: list[str], picks: np.ndarray) -> "pd.Categorical[str]":
            return pd.Categorical(values, categories=list(dict.fromkeys(values))).take(picks)

        table = {
            "estimator": text([estimator for estimator, _, _ in sheets], rows),
            "reference": text([subject.photo for _, subject, _ in sheets], rows),
            "size": text([subject.size for _, subject, _ in sheets], rows),
            "test": text([step.test for step in self.steps], columns),
            "impairment": text([step.impairment for step in self.steps], columns),
            "level": pd.array([step.level for step in self.steps], dtype="Int32").take(columns),
            "shift": pd.array([step.shift for step in self.steps], dtype="Int32").take(columns),
            "score": grid[tried],
        }
        return pd.DataFrame(table, copy=False)

    def counts(self) -> tuple[int, int, int, int]:
        """Of the table's scores, estimators, photos and failures, without the cost of importing pandas."""
        scores, failures, estimators, photos = 0, 0, set(), set()
        for estimator, subject, sheet in self._ordered():
            given = sum(score is not None and not math.isnan(score) for score in sheet.scores)
            scores, failures = scores + given, failures + len(sheet.failed())
            if given or sheet.failed():
                estimators.add(estimator)
                photos.add(subject.photo)
        return scores, len(estimators), len(photos - {NO_PHOTO.photo}), failures

    def timings(self) -> "pd.DataFrame":
        """``estimator, size, seconds``: one thread's time per image, as if the estimator ran alone."""
        import pandas as pd

        rows = [(name, subject.size, sheet.seconds, sheet.timed) for name, subject, sheet in self._ordered()]
        table = pd.DataFrame(
            [row for row in rows if row[-1]], columns=["estimator", "size", "seconds", "timed"]
        )
        totals = table.groupby(["estimator", "size"], sort=False).sum()
        return (totals["seconds"] / totals["timed"]).rename("seconds").reset_index()

    def _ordered(self) -> Iterator[tuple[str, Subject, Sheet]]:
        subjects = [*self.subjects(), NO_PHOTO]
        for estimator in self.estimators:
            for subject in subjects:
                if sheet := self.sheets.get((estimator, subject)):
                    yield estimator, subject, sheet
