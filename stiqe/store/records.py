"""What a result file says about its settings, photos, ladders and estimators."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Settings:
    """The settings that decide which images are scored. Runs that differ in them cannot share a file."""

    sizes: tuple[str, ...]  # such as "512", or "native"
    levels: int
    seed: int
    impairments: tuple[str, ...]
    tests: tuple[str, ...]


@dataclass(frozen=True)
class PhotoRecord:
    digest: str
    path: str  # absolute; empty for a sample
    height: int
    width: int
    sizes: tuple[str, ...]  # those that it runs at


@dataclass(frozen=True)
class LadderRecord:
    impairment: str  # the spec of the impairment that makes it
    parameter: str
    values: tuple[float, ...]  # of every level, from 1
    levels: tuple[int, ...]  # those that the run takes
    fingerprint: str
    flags: tuple[str, ...] = ()  # what `stiqe impair` needs to find it, such as ("--plugin", "mine.py")


@dataclass(frozen=True)
class EstimatorRecord:
    kind: str
    better: str
    range: tuple[float, float]
    fingerprint: str
    version: str = ""
    scope: tuple[str, ...] = ()  # the impairments that it is meant for, if not all
    model: str = ""  # whose model it used, if it is trained
    model_digest: str = ""


class Outcome(NamedTuple):
    """How an estimator met one case of the robustness test."""

    result: str  # "passed", "declared" (outside its declared limits) or the name of a fault
    score: float | None
    message: str


class Step(NamedTuple):
    """One of the images that are scored for each photo and size. What does not apply is empty or None."""

    test: str
    impairment: str = ""
    level: int | None = None
    shift: int | None = None


class Subject(NamedTuple):
    """A photo at one size."""

    photo: str
    size: str
