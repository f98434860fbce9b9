"""Judging a run against a baseline."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from stiqe.analysis.figures import ALL
from stiqe.errors import StiqeError
from stiqe.gate import comparable, worsening
from stiqe.gate.drift import Drift
from stiqe.gate.processor import ProcessorRounding
from stiqe.gate.result import RUN, Check, GateResult
from stiqe.gate.source import GateInput, definitions
from stiqe.gate.tolerances import OTHER_PROCESSOR, ROUNDING, Tolerances
from stiqe.store.merge import settings_conflict
from stiqe.store.results import Results
from stiqe.stress.analysis import Analysis
from stiqe.stress.definition import StressTest
from stiqe.stress.findings import SEVERITIES, Finding, grouped, told
from stiqe.stress.findings.phrases import counted, listed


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
    if not (new.analysis and old.analysis):
        figures = worsening.paired(old.figures, new.figures)
        if figures.empty:
            raise StiqeError(f"{old.name} has no figure that can get worse, so it cannot be a baseline.")
        checks += [worsening.check_figures(name, figures, new, tolerances.figures) for name in shared]
        return GateResult(
            checks, [*notes, "A table of figures has no scores, so only figures were compared."]
        )

    whole, base = new.analysis.run.results, old.analysis.run.results
    _require_comparable(whole, old.analysis, f"{new.name} cannot be compared with {old.name}")
    checks.append(Check(RUN, "has the baseline's photos", comparable.missing_photos(base, whole)))
    before, after = comparable.in_common(base, whole)
    if added := len(whole.photos) - len(after.photos):
        notes.append(f"The comparison leaves out {counted(added, 'photo')} that the baseline lacks.")
    for key in ("tests", "impairments"):
        if others := [
            name for name in getattr(whole.settings, key) if name not in getattr(base.settings, key)
        ]:
            notes.append(f"The comparison leaves out the {key} that the baseline lacks: {listed(others)}.")
    if unlike := [name for name in base.settings.tests if name not in after.settings.tests]:
        notes.append(
            f"The comparison leaves out {listed(unlike)}, which took other photos or options. Make a new baseline."
        )
    if not (after.photos and shared):
        return GateResult(checks, notes)
    verdict = _Comparison(before, after, tolerances).verdict()
    return GateResult([*checks, *verdict.checks], [*notes, *verdict.notes])


def _require_comparable(new: Results, baseline: Analysis, start: str) -> None:
    # Another seed or other ladder values only change the images, which the comparison reports.
    old = baseline.run.results
    reason = settings_conflict(
        replace(new, ladders={}, settings=replace(new.settings, seed=old.settings.seed)), old
    )
    for key in ("tests", "impairments"):
        if lacking := [name for name in getattr(old.settings, key) if name not in getattr(new.settings, key)]:
            reason = reason or f"their {key} differ (only the baseline has {listed(lacking)})"
    if reason:
        raise StiqeError(f"{start}: {reason}. Use the baseline's settings, or make a new baseline.")
    if baseline.unfinished:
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

    @property
    def _analyses(self) -> list[Analysis]:
        return [cast(Analysis, each.analysis) for each in self._judged]

    @cached_property
    def _drifts(self) -> list[Drift]:
        same_image = comparable.same_images(self.old, self.new)
        pooled = np.isin(np.arange(len(self.new.steps)), self._analyses[1].run.pooled)
        return [Drift(name, self.old, self.new, same_image, pooled) for name in self.new.estimators]

    @cached_property
    def _rounding(self) -> ProcessorRounding:
        return ProcessorRounding(self._drifts, self.tolerances.scores)

    @cached_property
    def _changed_ladders(self) -> dict[str, str]:
        changed = comparable.changed_ladders(self.old, self.new)
        return {ladder: words for ladder, words in changed.items() if ladder not in self._rounding.ladders}

    @cached_property
    def _figures(self) -> pd.DataFrame:
        figures = worsening.paired(*(each.figures for each in self._judged))
        # Failures and findings are compared one by one, so that a new one cannot hide behind a mended one.
        exact = [name for name, test in self._analyses[1].tests.items() if test.exact]
        later = [name for name, figure in definitions().items() if figure.since > self.old.version]
        figures = figures[~figures["test"].isin(["", *exact]) & ~figures["figure"].isin(later)]
        if self._changed_ladders and not self.tolerances.allow_drift:
            return figures[~figures["impairment"].isin([ALL, *self._changed_ladders])]
        return figures

    def verdict(self) -> GateResult:
        checks, notes = [], self._rounding.notes()
        changed = list(self._changed_ladders.values())
        if self.tolerances.allow_drift:
            notes += changed
        else:
            remedy = ["Their scores were not compared. Make a new baseline, or pass --allow-drift."] * bool(
                changed
            )
            checks.append(Check(RUN, "has the baseline's impaired images", [*changed, *remedy]))
        for drift in self._drifts:
            estimator = drift.estimator
            moved = [*self._reversal(estimator), *self._rounding.drifted(drift)]
            if self.tolerances.allow_drift:
                notes += [f"{estimator} drifted, as is allowed. {' '.join(moved)}"] * bool(moved)
            else:
                checks.append(
                    Check(estimator, "scores do not drift", moved and [*moved, self._cause(estimator)])
                )
            failures = [*drift.new_failures(), *self._new_findings(estimator, lambda test: test.exact)]
            checks += [Check(estimator, "has no new failures", failures), *self._check_figures(drift)]
        return GateResult(checks, notes)

    def _check_figures(self, drift: Drift) -> Iterator[Check]:
        """Rounding, or other images, can move the figures and findings of an estimator that has not changed."""
        name, edited = drift.estimator, self._edited(drift.estimator)
        noise = ROUNDING if edited else OTHER_PROCESSOR
        close = self._rounding.explains(drift) or not drift.drifted(min(noise, self.tolerances.scores))
        steady = close and not self._reversal(name)
        if steady and not (self._changed_ladders and edited):
            yield Check(name, worsening.TITLE)
        else:
            figures = worsening.scale_free(self._figures) if drift.rescaled else self._figures
            yield worsening.check_figures(name, figures, self._judged[1], self.tolerances.figures)

        def compared(test: StressTest) -> bool:
            return not (test.exact or test.apart) and (not steady or (edited and not test.pooled))

        if self.old.version > 1 and any(
            not (test.pooled or test.exact) for test in self._analyses[0].tests.values()
        ):
            yield Check(name, "has no new findings", self._new_findings(name, compared))

    def _new_findings(self, estimator: str, compared: Callable[[StressTest], bool]) -> list[str]:
        """The faults and weaknesses that the baseline lacks, or has with a lesser severity."""
        before, after = self._analyses

        def key(finding: Finding) -> tuple[str, ...]:
            test = after.tests[finding.test]
            return finding.test, "" if test.exact else finding.kind, "" if test.pooled else finding.probe

        known = {key(each): each.severity for each in reversed(before.findings_of(estimator)) if each.test}
        new = [
            each
            for each in after.findings_of(estimator)
            if each.test
            and compared(after.tests[each.test])
            and SEVERITIES.index(each.severity) < SEVERITIES.index(known.get(key(each), "declared"))
        ]
        return [f"New {group[0].severity} in {group[0].test}: {told(group)}" for group in grouped(new)]

    def _reversal(self, estimator: str) -> list[str]:
        before, after = (each.estimators[estimator].better for each in (self.old, self.new))
        return [f"It declares that {after} is better, and in the baseline {before}."] * (before != after)

    def _edited(self, estimator: str) -> bool:
        return not self.old.estimators[estimator].same_code(self.new.estimators[estimator])

    def _cause(self, estimator: str) -> str:
        if self._edited(estimator):
            return "Its code, options or model changed. If that is deliberate, pass --allow-drift."
        return "Its own code is the same, so look at what it calls or reads."
