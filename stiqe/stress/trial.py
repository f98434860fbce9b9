"""How a stress test asks for the images that it needs scored. Each function in a trial must pickle."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeAlias, get_args

import numpy as np

from stiqe.plugin.declarations.estimator_declaration import Kind
from stiqe.plugin.pixels import Pixels
from stiqe.store.records import EstimatorRecord, ProbeRecord, Step

# Turns one image into another, of any size. Trials share the work of views that are equal, or the same object.
View: TypeAlias = Callable[[Pixels], Pixels]
# The same with a generator, which starts alike in every trial of a photo. It returns uint8, or floats from 0 to
# 255, and raises StiqeError with the reason if it does not apply to this photo.
Change: TypeAlias = Callable[[Pixels, np.random.Generator], Pixels]
Levels: TypeAlias = Mapping[str, Sequence[int]]  # the levels that a run takes of each ladder

EVERY_KIND: tuple[str, ...] = get_args(Kind)
FULL_REFERENCE = ("full-reference",)
PROBE = "probe:"  # before the name of a user's probe, where it stands in for a ladder


@dataclass(frozen=True)
class Setup:
    """What a test's images may depend on."""

    levels: Levels
    probes: Mapping[str, ProbeRecord] = field(default_factory=dict)  # users' own
    options: Mapping[str, int] = field(default_factory=dict)  # the test's own, with their defaults
    encoders: Sequence[str] = ()  # the ladders that record their bytes


@dataclass(frozen=True)
class Trial:
    """One image to score for each photo and size.

    The image is ``image_view(change(photo_view(photo)))``, where a ladder's level may stand in for the change. Its
    reference is ``reference_view(photo)``. What is not given leaves an image as it is.
    """

    step: Step  # where its score is stored; its level is the level that a ladder makes
    ladder: str = ""
    _: KW_ONLY
    change: Change | None = None
    photo_view: View | None = None
    image_view: View | None = None
    reference_view: View | None = None
    stimulus: Callable[[], Pixels] | None = None  # is drawn once in a run, and stands in for all photos
    kinds: tuple[str, ...] = EVERY_KIND  # of the estimators that score it
    needs_color: bool = False  # only the estimators that see colour score it
    peers: tuple[str, ...] = ()  # built-in estimators that score it too, for the test's own use
    options: tuple[tuple[str, Any], ...] = ()  # of the estimators, for this trial
    label: str = ""  # what the image shows, for captions
    optional: bool = False  # earlier releases did not score it, and their results are finished without it

    def is_for(self, estimator: EstimatorRecord) -> bool:
        return estimator.kind in self.kinds and (estimator.color == "rgb" or not self.needs_color)

    @property
    def is_plain(self) -> bool:
        """Whether it is the photo or a ladder's level, as it is. Tests that ask for the same one share its score."""
        return self == Trial(self.step, self.ladder)


UNDISTORTED = Trial(Step("undistorted"))


def rung(ladder: str, level: int) -> Trial:
    """One level of a ladder, as it is."""
    return Trial(Step("monotonicity", ladder, level), ladder)


def rungs(setup: Setup) -> list[Trial]:
    """Every level that the run takes of every ladder."""
    return [rung(ladder, level) for ladder, levels in setup.levels.items() for level in levels]
