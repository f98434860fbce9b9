"""Judging a run against a baseline."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from stiqe.analysis.figures import ALL
from stiqe.errors import StiqeError
from stiqe.gate import comparable, worsening
from stiqe.gate.acceptance import Acceptance
from stiqe.gate.drift import Drift
from stiqe.gate.processor import ProcessorRounding
from stiqe.gate.result import RUN, Change, Check, GateResult, Topic
from stiqe.gate.review import described, finding_changes
from stiqe.gate.source import GateInput, definitions
from stiqe.gate.tolerances import OTHER_PROCESSOR, ROUNDING, Tolerances
from stiqe.store.code import differences, named
from stiqe.store.merge import settings_conflict
from stiqe.store.results import Results
from stiqe.stress.analysis import Analysis
from stiqe.stress.definition import StressTest
from stiqe.stress.findings import SEVERITIES, Finding, grouped
from stiqe.words import counted, listed


def check_baseline(
    new: GateInput, old: GateInput, tolerances: Tolerances, accepted: Acceptance | None
) -> GateResult:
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
    added_estimators = [name for name in new.estimators if name not in shared]
    changes = [
        each for name in added_estimators for each in finding_changes([], new.analysis.findings_of(name))
    ]
    verdict = GateResult(checks, notes, changes)
    if not (after.photos and shared):
        return verdict
    return verdict + _Comparison(before, after, tolerances, accepted).verdict()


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
    accepted: Acceptance | None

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
        return sum(map(self._judge_estimator, self._drifts), GateResult(checks, notes))

    def _judge_estimator(self, drift: Drift) -> GateResult:
        name, edited = drift.estimator, self._edited(drift.estimator)
        moved = [*self._reversal(name), *self._rounding.drifted(drift)]
        # Rounding, or other images, can move the figures and findings of an estimator that has not changed.
        noise = ROUNDING if edited else OTHER_PROCESSOR
        close = self._rounding.explains(drift) or not drift.drifted(min(noise, self.tolerances.scores))
        steady = close and not self._reversal(name)

        checks, changes = [], list(self._finding_changes(name, steady=steady))
        if self.tolerances.allow_drift:
            changes += [Change(name, Topic.DRIFT, line) for line in moved]
        else:
            problems = moved and [*moved, self._cause(name)]
            checks.append(Check(name, "scores do not drift", problems, topic=Topic.DRIFT))
        checks.append(
            self._check_findings(name, "has no new failures", lambda test: test.exact, drift.new_failures())
        )
        if steady and not (self._changed_ladders and edited):
            checks.append(Check(name, worsening.TITLE))
        else:
            figures = worsening.scale_free(self._figures) if drift.rescaled else self._figures
            # Where drift is allowed and nothing was fixed, the figures are all that a reviewer has to go on.
            explained = not self.tolerances.allow_drift or any(each.topic is Topic.FIXED for each in changes)
            apart = (
                {each.test for each in self._new_findings(name, lambda _: True)}
                if moved and explained
                else None
            )
            checks.append(
                worsening.check_figures(name, figures, self._judged[1], self.tolerances.figures, apart)
            )

        def compared(test: StressTest) -> bool:
            return not (test.exact or test.apart) and (not steady or (edited and not test.pooled))

        tests = self._analyses[0].tests.values()
        if self.old.version > 1 and any(not (test.pooled or test.exact) for test in tests):
            checks.append(self._check_findings(name, "has no new findings", compared))
        return GateResult(checks, changes=changes)

    def _finding_changes(self, estimator: str, *, steady: bool) -> Iterator[Change]:
        """While its scores are steady, only its failures can have changed by more than rounding."""
        before, after = (
            [each for each in analysis.findings_of(estimator) if each.in_any_code or not steady]
            for analysis in self._analyses
        )
        return finding_changes(before, after)

    def _check_findings(
        self, estimator: str, title: str, compared: Callable[[StressTest], bool], others: Sequence[str] = ()
    ) -> Check:
        accepted = self.accepted
        new = [
            each
            for each in self._new_findings(estimator, compared)
            if not (accepted and accepted.covers(each))
        ]
        problems = [
            f"New in {group[0].test}: {accepted.described(group) if accepted else described(group)}"
            for group in grouped(new)
        ]
        return Check(estimator, title, [*others, *problems], topic=Topic.NEW, findings=new)

    def _new_findings(self, estimator: str, compared: Callable[[StressTest], bool]) -> list[Finding]:
        """The faults and weaknesses that the baseline lacks, or has with a lesser severity."""
        before, after = self._analyses

        def key(finding: Finding) -> tuple[str, ...]:
            test = after.tests[finding.test]
            return finding.test, "" if test.exact else finding.kind, "" if test.pooled else finding.probe

        known = {key(each): each.severity for each in reversed(before.findings_of(estimator)) if each.test}
        return [
            each
            for each in after.findings_of(estimator)
            if each.test
            and compared(after.tests[each.test])
            and SEVERITIES.index(each.severity) < SEVERITIES.index(known.get(key(each), "declared"))
        ]

    def _reversal(self, estimator: str) -> list[str]:
        before, after = (each.estimators[estimator].better for each in (self.old, self.new))
        return [f"It declares that {after} is better, and in the baseline {before}."] * (before != after)

    def _edited(self, estimator: str) -> bool:
        return not self.old.estimators[estimator].same_code(self.new.estimators[estimator])

    def _cause(self, estimator: str) -> str:
        if self._edited(estimator):
            return "Its code, options or model changed. If that is deliberate, pass --allow-drift."
        if keys := differences(self.old.code.get(estimator, {}), self.new.code.get(estimator, {})):
            return f"Code that it uses changed: {named(keys)}. If that is deliberate, pass --allow-drift."
        return "Its own code is the same, so look at what it calls or reads."
