"""Finding the built-in that gives an estimator's scores, when none is named."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property

import numpy as np

from stiqe.comparison.fitting import FIRST_PAIRS, HOPELESS, ROUNDING, Fitter, Match
from stiqe.comparison.methods import Method, Scores, span, weakness
from stiqe.comparison.pairs import Pair
from stiqe.comparison.variants import Variant
from stiqe.registry import Registry
from stiqe.registry.packing import is_built_in

# They are quick to try, and a wrong data range or a sliding window makes them resemble nothing.
USUAL = ("ssim", "psnr", "mse", "rmse", "rase")
# The built-ins are ranked on grey pairs, where no convention of colour disturbs the order: all of them on the first
# groups, and the best few on the second.
FIRST_GROUPS, FEW, GREY_GROUPS = ("inset",), 10, ("inset", "grey")
RESEMBLANCE = 0.95  # the least rank correlation at which conventions are tried
MOST_TRIED = 3  # beside the usual ones


class Recogniser:
    """Looks among the built-ins of one ``kind``. Weak references are left out, unless ``weak`` is set."""

    def __init__(
        self, pairs: Sequence[Pair], target: Scores, kind: str, tolerance: float, *, weak: bool = False
    ) -> None:
        self._pairs, self._target, self._kind, self._tolerance, self._weak = (
            pairs,
            target,
            kind,
            tolerance,
            weak,
        )
        self._method = cache(lambda name: Method.of_built_in(Variant(name, {})))

    def recognise(self, limit: float) -> tuple[Fitter, Match] | None:
        """Return the best match whose error is within ``limit``. One with no slip ends the search."""
        found = []
        for name in self._candidates():
            fitter = Fitter(self._method(name), self._pairs, self._target, self._tolerance)
            if (path := fitter.fit(patient=False)) and path[-1].error <= limit:
                if fitter.is_correct(path[-1]):
                    return fitter, path[-1]
                found.append((fitter, path[-1]))
        return min(found, key=lambda each: each[1].loss, default=None)

    def _candidates(self) -> Iterator[str]:
        """The usual ones come first, which often spares importing and scoring all the others."""
        usual = USUAL if self._kind == "full-reference" else ()
        yield from self._by_agreement(usual, GREY_GROUPS)
        near = [name for name, correlation in self.ranked.items() if correlation >= RESEMBLANCE]
        yield from [name for name in near if name not in usual][:MOST_TRIED]

    @cached_property
    def ranked(self) -> dict[str, float]:
        """The built-ins that order the pairs most as the estimator does, each with its rank correlation."""
        names = [
            name
            for name, each in Registry().estimators().items()
            if is_built_in(each) and each.kind == self._kind and (self._weak or not weakness(each))
        ]
        return self._by_agreement(list(self._by_agreement(names, FIRST_GROUPS))[:FEW], GREY_GROUPS)

    def _by_agreement(self, names: Sequence[str], groups: Sequence[str]) -> dict[str, float]:
        agreements = {name: self._agreement(self._method(name), groups) for name in names}
        return {name: agreements[name][0] for name in sorted(names, key=agreements.__getitem__, reverse=True)}

    def _agreement(self, method: Method, groups: Sequence[str]) -> tuple[float, float]:
        """Return the sizes of the rank correlation and, to break its ties, of the linear one."""
        chosen = np.flatnonzero([pair.group in groups for pair in self._pairs] & np.isfinite(self._target))
        scores = method.scores(method.declared, [self._pairs[index] for index in chosen.tolist()])
        scores, target = scores[np.isfinite(scores)], self._target[chosen][np.isfinite(scores)]
        if len(scores) < FIRST_PAIRS:
            return 0, 0
        if span(target) <= HOPELESS * span(self._target[[pair.ordinary for pair in self._pairs]]):
            return float(span(scores) < ROUNDING), 0  # a measure of colour alone sees nothing in grey
        if not span(scores):
            return 0, 0
        ranks = np.argsort(np.argsort([scores, target], kind="stable"))
        return round(_correlation(*ranks), 2), _correlation(scores, target)


def _correlation(first: Scores, second: Scores) -> float:
    return abs(float(np.corrcoef([first, second]).min()))
