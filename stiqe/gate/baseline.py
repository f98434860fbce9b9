"""Judging a run against a baseline."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from stiqe.analysis.figures import ALL
from stiqe.errors import StiqeError
from stiqe.gate import comparable, worsening
from stiqe.gate.culprits import faults
from stiqe.gate.drift import Drift
from stiqe.gate.result import RUN, Check, GateResult, counted
from stiqe.gate.source import GateInput
from stiqe.gate.tolerances import OTHER_PROCESSOR, ROUNDING, Tolerances
from stiqe.store.merge import settings_conflict
from stiqe.store.results import Results
from stiqe.stress import robustness
from stiqe.stress.findings import unfinished


def check_baseline(new: GateInput, old: GateInput, tolerances: Tolerances) -> GateResult:
    checks = [
        Check(
            name,
            "is still there",
            [] if name in new.estimators else ["The baseline has it, and the run does not."],
        )
        for name in old.estimators
    ]
    notes = [f"{name} is not in the baseline." for name in new.estimators if name not in old.estimators]
    shared = [name for name in old.estimators if name in new.estimators]
    if not (new.run and old.run):
        figures = worsening.paired(old.figures, new.figures)
        if figures.empty:
            raise StiqeError(f"{old.name} has no figure that can get worse, so it cannot be a baseline.")
        checks += [worsening.check_figures(name, figures, new.run, tolerances.figures) for name in shared]
        return GateResult(
            checks, [*notes, "A table of figures has no scores, so only figures were compared."]
        )

    _require_comparable(new.run.results, old.run.results, f"{new.name} cannot be compared with {old.name}")
    checks.append(
        Check(RUN, "has the baseline's photos", comparable.missing_photos(old.run.results, new.run.results))
    )
    before, after = comparable.in_common(old.run.results, new.run.results)
    if added := len(new.run.results.photos) - len(after.photos):
        notes.append(f"The comparison leaves out {counted(added, 'photo')} that the baseline lacks.")
    if not (after.photos and shared):
        return GateResult(checks, notes)
    verdict = _Comparison(before, after, tolerances).verdict()
    return GateResult([*checks, *verdict.checks], [*notes, *verdict.notes])


def _require_comparable(new: Results, old: Results, start: str) -> None:
    # Another seed or other ladder values only change the images, which the comparison reports.
    alike = replace(new, ladders={}, settings=replace(new.settings, seed=old.settings.seed))
    if reason := settings_conflict(alike, old):
        raise StiqeError(f"{start}: {reason}. Use the baseline's settings, or make a new baseline.")
    if unfinished(old):
        raise StiqeError(
            f"{start}: the baseline is unfinished. Finish its `stiqe compute`, or name all its shards."
        )


@dataclass(frozen=True, eq=False)
class _Comparison:
    """Of two results with the same photos and estimators."""

    old: Results
    new: Results
    tolerances: Tolerances

    @cached_property
    def _judged(self) -> tuple[GateInput, GateInput]:
        return GateInput("", self.old), GateInput("", self.new)

    @cached_property
    def _changed_ladders(self) -> dict[str, str]:
        return comparable.changed_ladders(self.old, self.new)

    @cached_property
    def _figures(self) -> pd.DataFrame:
        figures = worsening.paired(*(each.figures for each in self._judged))
        # Failures and faults are compared one by one, so that a new one cannot hide behind a mended one.
        figures = figures[~figures["test"].isin(["", robustness.NAME])]
        if self._changed_ladders and not self.tolerances.allow_drift:
            return figures[~figures["impairment"].isin([ALL, *self._changed_ladders])]
        return figures

    def verdict(self) -> GateResult:
        checks, notes = [], []
        changed = list(self._changed_ladders.values())
        if self.tolerances.allow_drift:
            notes += changed
        else:
            remedy = ["Their scores were not compared. Make a new baseline, or pass --allow-drift."] * bool(
                changed
            )
            checks.append(Check(RUN, "has the baseline's impaired images", [*changed, *remedy]))
        same_image = comparable.same_images(self.old, self.new)
        for estimator in self.new.estimators:
            drift = Drift(estimator, self.old, self.new, same_image)
            moved = [*self._reversal(estimator), *drift.drifted(self.tolerances.scores)]
            if self.tolerances.allow_drift:
                notes += [f"{estimator} drifted, as is allowed. {' '.join(moved)}"] * bool(moved)
            else:
                checks.append(
                    Check(estimator, "scores do not drift", moved and [*moved, self._cause(estimator)])
                )
            failures = [*drift.new_failures(), *self._new_faults(estimator)]
            checks += [Check(estimator, "has no new failures", failures), self._check_figures(drift)]
        return GateResult(checks, notes)

    def _check_figures(self, drift: Drift) -> Check:
        """Rounding, or other images, can move the figures of an estimator that has not changed."""
        name = drift.estimator
        noise = ROUNDING if self._edited(name) else OTHER_PROCESSOR
        steady = not (drift.drifted(min(noise, self.tolerances.scores)) or self._reversal(name))
        if steady and not (self._changed_ladders and self._edited(name)):
            return Check(name, worsening.TITLE)
        figures = worsening.scale_free(self._figures) if drift.rescaled else self._figures
        return worsening.check_figures(name, figures, self._judged[1].run, self.tolerances.figures)

    def _new_faults(self, estimator: str) -> Iterator[str]:
        before, after = (faults(each.run, estimator) if each.run else {} for each in self._judged)
        return (f"Robustness case {words}" for case, words in after.items() if case not in before)

    def _reversal(self, estimator: str) -> list[str]:
        before, after = (each.estimators[estimator].better for each in (self.old, self.new))
        return [f"It declares that {after} is better, and in the baseline {before}."] * (before != after)

    def _edited(self, estimator: str) -> bool:
        return self.old.estimators[estimator].fingerprint != self.new.estimators[estimator].fingerprint

    def _cause(self, estimator: str) -> str:
        if self._edited(estimator):
            return "Its code, options or model changed. If that is deliberate, pass --allow-drift."
        return "Its own code is the same, so look at what it calls or reads."
