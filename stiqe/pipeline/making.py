"""Making the images of trials from one photo: in a worker to be scored, and again later to be shown."""

import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from functools import cache
from time import perf_counter
from typing import Any

import numpy as np

from stiqe.errors import StiqeError, describe
from stiqe.images.files import digest
from stiqe.plugin import Impairment, Pixels
from stiqe.plugin.pixels import frozen
from stiqe.stress.trial import PROBE, Trial, View


class DoesNotApplyError(StiqeError):
    """A change or a probe passes over this photo."""


class ImageMaker:
    """Makes each image once, and holds it only while others of ``trials`` still need it."""

    def __init__(
        self, photo: Pixels, seed: int, impairment: Callable[[str], Impairment], trials: Iterable[Trial] = ()
    ) -> None:
        self._photo, self._seed = photo, seed
        self._uses = Counter(map(source_of, trials))
        self._held: dict[object, Pixels] = {}
        self._viewed = cache(lambda view: viewed(photo, view))
        self._ladder = cache(lambda name, view: impairment(name).with_bytes(self._viewed(view), seed))
        self.digests: dict[tuple[Any, ...], str] = {}  # as in ``Results.images``
        self.coded_bytes: dict[tuple[str, int], int] = {}  # as in ``Results.coded_bytes``
        self.seconds: dict[str, float] = defaultdict(float)  # by ladder

    def image(self, trial: Trial) -> Pixels:
        """Raises StiqeError with the reason if there is none."""
        key = source_of(trial)
        if key not in self._held:
            self._held[key] = self._make(trial)
        self._uses[key] -= 1
        source = self._held[key] if self._uses[key] > 0 else self._held.pop(key)
        if trial.change and not trial.stimulus:  # a drawn image follows from its step alone, and may be large
            self.digests[tuple(trial.step)] = digest(source)
        return viewed(source, trial.image_view)

    def _make(self, trial: Trial) -> Pixels:
        photo: Pixels = self._viewed(trial.photo_view)
        start, is_ladder = perf_counter(), trial.ladder and not trial.ladder.startswith(PROBE)
        try:
            with redirect_stdout(sys.stderr):
                if trial.change:
                    return _pixels(trial.change(photo, np.random.default_rng(self._seed)))
                if not trial.ladder:
                    return photo
                level = trial.step.level or 1
                image, coded_bytes = self._ladder(trial.ladder, trial.photo_view)(level)
        except (Exception, SystemExit) as error:
            if isinstance(error, StiqeError) and not is_ladder:
                raise DoesNotApplyError(str(error)) from error
            what = f"impairment {trial.ladder}" if is_ladder else f"probe {trial.step.impairment}"
            raise StiqeError(f"The {what} failed: {describe(error)}") from error
        finally:
            self.seconds[trial.ladder] += perf_counter() - start
        if trial.photo_view is None:
            self.digests[(trial.ladder, trial.step.level) if is_ladder else tuple(trial.step)] = digest(image)
            if coded_bytes:
                self.coded_bytes[trial.ladder, level] = coded_bytes
        return image


def source_of(trial: Trial) -> object:
    """Equal for the trials whose images are views of the same one."""
    return trial.photo_view, trial.change or (trial.ladder and (trial.ladder, trial.step.level))


def drawn(stimulus: Callable[[], Pixels]) -> Pixels:
    return _pixels(stimulus())


def viewed(image: Pixels, view: View | None) -> Pixels:
    if view is None:
        return image
    try:
        seen = view(image)
    except StiqeError as error:
        raise DoesNotApplyError(str(error)) from error
    except ValueError:
        seen = image[:0]
    if not seen.size:
        raise DoesNotApplyError("The photo is too small for this test.")
    return _pixels(seen)


def _pixels(image: Pixels) -> Pixels:
    return frozen(image.astype(np.float32) if image.dtype == np.float64 else image, copy=False)
