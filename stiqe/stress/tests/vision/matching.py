"""Contrast matching: at each frequency, the contrast that scores as a grating of 5 cycles a degree does."""

from functools import cache
from math import nan
from typing import Any, NamedTuple

import numpy as np

from stiqe.analysis.scores import Floats
from stiqe.plugin import Pixels
from stiqe.store.records import NO_PHOTO, ScoredImage, Step
from stiqe.stress.run import Run
from stiqe.stress.search import Search, Searcher
from stiqe.stress.tests.vision import people
from stiqe.stress.tests.vision.experiments import NAME
from stiqe.stress.tests.vision.stimuli import grating
from stiqe.stress.trial import FULL_REFERENCE

STEP = Step(NAME, "matching")
STANDARD = 5  # cycles a degree
BRACKET = -3, 0  # in log10 of contrast, as is the tolerance
TOLERANCE = 1e-4
LARGEST = 1e30  # stands for an infinite difference of scores, on which Brent's method would stall
CONTRASTS, FREQUENCIES = np.array(list(people.MATCHING)), np.array(people.MATCHING_FREQUENCIES, float)
PEOPLE = np.array(list(people.MATCHING.values()))


class Matches(NamedTuple):
    """Arrays run over the standard's contrast, from the strongest, and over frequency."""

    contrasts: Floats  # NaN where no contrast scores as the standard does
    failure: str  # why the first score that failed did so

    @property
    def unmatched(self) -> int:
        return int(np.isnan(self.contrasts).sum())

    @property
    def error(self) -> float:
        errors = np.log10(self.contrasts / PEOPLE)
        return nan if np.isnan(errors).all() else float(np.sqrt(np.nanmean(errors**2)))


class _NoScoreError(Exception):
    pass


def find_matches(searcher: Searcher) -> Matches:
    from scipy.optimize import brentq

    grey, failures = grating(0, 0), []

    @cache
    def score(frequency: float, exponent: float) -> float:
        attempt = searcher.score(grey, grating(frequency, 10**exponent))
        failures.extend([attempt.message] * attempt.is_breakdown)
        return attempt.score

    def match(contrast: float, frequency: float) -> float:
        def difference(exponent: float) -> float:
            own, wanted = score(frequency, exponent), score(STANDARD, np.log10(contrast))
            if np.isnan([own, wanted]).any():
                raise _NoScoreError
            return 0.0 if own == wanted else float(np.clip(own - wanted, -LARGEST, LARGEST))

        try:
            # An end that ties is no match: the estimator does not tell contrasts apart there.
            faint, strong = np.sign([difference(end) for end in BRACKET])
            return (
                10 ** brentq(difference, *BRACKET, xtol=TOLERANCE, disp=False) if faint * strong < 0 else nan
            )
        except _NoScoreError:
            return nan

    found = [[match(contrast, frequency) for frequency in FREQUENCIES] for contrast in CONTRASTS]
    return Matches(np.array(found), failures[0] if failures else "")


def shown(estimator: str, frequency: float, contrast: float) -> ScoredImage:
    return ScoredImage(NO_PHOTO, STEP, estimator, f"{frequency:g}x{contrast:.7g}")


def _remake(*arguments: Any) -> tuple[Pixels, Pixels]:
    frequency, contrast = map(float, arguments[-1].split("x"))
    return grating(0, 0), grating(frequency, contrast)


SEARCH = Search(
    STEP,
    find_matches,
    _remake,
    takes_photo=False,
    kinds=FULL_REFERENCE,
    scores=10 * PEOPLE.size,
    again=lambda found: bool(found[1]),  # as failed scores are
)


def matches(run: Run, estimator: str) -> Matches | None:
    found = run.results.searches.get((estimator, NO_PHOTO, STEP))
    return Matches(np.array(found[0]), found[1]) if found else None
