"""What a result file says about its settings, photos, ladders and estimators."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

# Why a score is missing, when the estimator is not to blame: the image does not apply, or could not be made.
Excuse: TypeAlias = Literal["skipped", "not-made"]
# Findings tell a NaN from an exception by this stored message.
NAN_MESSAGE = "The score is NaN."
PHOTO = "{photo}"  # stands for a photo's name in its notices


@dataclass(frozen=True)
class Settings:
    """The settings that decide which images are scored. Runs in one file share the first three."""

    sizes: tuple[str, ...]  # such as "512", or "native"
    levels: int
    seed: int
    impairments: tuple[str, ...]
    tests: tuple[str, ...]
    options: dict[str, dict[str, int]] = field(default_factory=dict)  # those that were set, by test


@dataclass(frozen=True)
class PhotoRecord:
    digest: str
    path: str  # absolute; empty for a sample
    height: int
    width: int
    sizes: tuple[str, ...]  # those that it runs at
    grey: bool = False
    group: str = ""  # its first subfolder under the folder that was named
    notices: tuple[tuple[str, str], ...] = ()  # the kind and the message of each, on how it was read

    def notices_for(self, name: str) -> list[tuple[str, str]]:
        return [(kind, message.replace(PHOTO, name)) for kind, message in self.notices]


@dataclass(frozen=True)
class LadderRecord:
    impairment: str  # the spec of the impairment that makes it
    parameter: str
    values: tuple[float, ...]  # of every level, from 1
    levels: tuple[int, ...]  # those that the run takes
    fingerprint: str
    flags: tuple[str, ...] = ()  # what `stiqe impair` needs to find it, such as ("--plugin", "mine.py")
    coded: bool = False  # it is an encoder, and the bytes of its files are recorded
    version: str = ""  # of a `command` ladder, a digest of its programs
    built_in: bool = False  # false also if the file does not say
    # Those of a `command` ladder, as a spec cannot hold every command line.
    options: dict[str, Any] = field(default_factory=dict, hash=False)

    def is_other_encoder(self, other: "LadderRecord") -> bool:
        """Another build or flag may change only the bytes, or only some photos, so a sample cannot tell."""
        ours, theirs = ((each.coded, each.version, each.impairment) for each in (self, other))
        return (self.coded or other.coded) and ours != theirs

    def same_code(self, new: "LadderRecord") -> bool:
        """A built-in impairment makes the same images in every release, however its source is edited."""
        both_built_in = new.built_in and "--plugin" not in self.flags
        return self.fingerprint == new.fingerprint or (both_built_in and self.impairment == new.impairment)


@dataclass(frozen=True)
class ProbeRecord:
    """A user's own probe."""

    expect: str
    fingerprint: str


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
    color: str = ""  # empty if the file does not say
    takes_deep: bool = False
    min_size: int = 1
    crop: int = 0  # the pixels at each border that it declares it drops
    built_in: str = ""  # the name of the built-in that it is, whatever its label and options
    earlier_fingerprints: tuple[str, ...] = ()  # under which a built-in gave the same scores
    implements: str = ""  # the estimator whose scores it declares that it gives
    method: "EstimatorRecord | None" = None  # the record of that estimator
    inputs: str = "numpy"  # or "torch"
    spec: str = ""  # what `-e` takes to name it from any folder; empty if it was given as a Python object
    flags: tuple[str, ...] = ()  # what a command needs beside that, such as ("--plugin", "mine.py")
    released_name: str = ""  # set if it was scored by release 0.1.0 or 0.2.0

    def same_code(self, other: "EstimatorRecord") -> bool:
        return self.fingerprint == other.fingerprint or self._succeeds(other) or other._succeeds(self)

    def _succeeds(self, other: "EstimatorRecord") -> bool:
        return not {other.fingerprint, other.released_name}.isdisjoint(self.earlier_fingerprints)


def released_name(release: str, name: str, version: str, model_digest: str) -> str:
    """Stands for the fingerprint that a built-in estimator with options, or an adapter, had in a release."""
    return " ".join(filter(None, (release, name, version, model_digest)))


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


NO_PHOTO = Subject("", "")  # the subject of images that are drawn from nothing


class ScoredImage(NamedTuple):
    """An image that can be made again. That of a search also names its estimator, and which of its images it is."""

    subject: Subject
    step: Step
    estimator: str = ""
    label: str = ""

    def __str__(self) -> str:
        """Its name for ``stiqe impair --image``."""
        parts = (*self.subject, *self.step, self.estimator, self.label)
        return "/".join(str(part) for part in parts if part not in ("", None))
