"""Judging figures by rules."""

import math
import re
from collections.abc import Iterator, Sequence

import pandas as pd

from stiqe.analysis.figures import ALL, COUNT, Row
from stiqe.errors import unknown
from stiqe.gate.acceptance import Acceptance
from stiqe.gate.result import RUN, Check, Topic
from stiqe.gate.rules import Rule, ShippedRule
from stiqe.gate.source import GateInput, definitions, named
from stiqe.stress.findings import Finding, grouped


def check_rules(source: GateInput, rules: Sequence[Rule], accepted: Acceptance | None) -> list[Check]:
    checks = [check for rule in rules for check in _check_rule(source, rule, accepted)]
    if all(check.skipped for check in checks):
        checks.append(Check(RUN, "rules apply", [f"No rule applies to {source.name}."]))
    return checks


def _check_rule(source: GateInput, rule: Rule, accepted: Acceptance | None) -> Iterator[Check]:
    figure = rule.figure.strip().lower()
    rows = source.figures[source.figures["figure"].str.lower() == figure]
    if rows.empty:
        absent = f"{source.name} has no {figure}, as its test was not run."
        if figure not in definitions():
            yield _unmatched(rule, str(unknown("figure", figure, source.figures["figure"].unique())))
        else:
            yield Check(RUN, str(rule), skipped=absent) if rule.optional else _unmatched(rule, absent)
        return
    for pattern in rule.estimator:
        if not _matching(source.estimators, [pattern]):
            yield _unmatched(rule, _lacks("estimator", pattern, source.estimators))
    chosen = _matching(source.estimators, rule.estimator)
    judged = [name for name in chosen if name not in _matching(chosen, rule.exclude)]
    if chosen and not judged:
        yield _unmatched(rule, "It excludes all of its estimators.")
    for estimator in judged:
        problems, findings = [], []
        for breach in _breaches(rule, rows[rows["estimator"] == estimator]):
            lines, own = (
                ([breach], []) if isinstance(breach, str) else _judged(source, rule, breach, accepted)
            )
            problems += lines
            findings += own
        topic = Topic.NEW if _counts_findings(source, figure) else Topic.FIGURES
        yield Check(estimator, str(rule), problems, topic=topic, findings=findings)


def _judged(
    source: GateInput, rule: Rule, row: Row, accepted: Acceptance | None
) -> tuple[list[str], list[Finding]]:
    """Tell a figure that breaks a rule, with the findings to accept for it. Nothing is told if they are accepted.

    A limit that users set on a measurement holds whatever they accept. A shipped rule only stands for "not broken".
    """
    excusable = isinstance(rule, ShippedRule) or _counts_findings(source, row.figure)
    findings = source.findings_behind(row) if excusable else []
    details = source.behind(row)
    if accepted and findings:
        findings = [each for each in findings if not accepted.covers(each)]
        if row.figure.startswith("findings_"):
            row = row._replace(value=len(findings))
        if not findings or not _excess(rule, row.value):
            return [], []
        details = list(map(accepted.described, grouped(findings)))
    first, *others = details or [""]
    return [f"{named(row)} {_breach(rule, row.value)}. {first}".strip(), *others], findings


def _counts_findings(source: GateInput, figure: str) -> bool:
    exact = [test for test in source.analysis.tests.values() if test.exact] if source.analysis else []
    counts = [each.name for test in exact for each in test.figures if each.format == COUNT and each.better]
    return figure in ("failures", "findings_fault", "findings_weakness", *counts)


def _breaches(rule: Rule, rows: pd.DataFrame) -> Iterator[Row | str]:
    """The figures that break a rule, the worst first, or why the rule matches none."""
    if rows.empty:
        yield f"The rule matches nothing: this estimator has no {rule.figure}."
        return
    if not rule.impairment and (overall := rows["impairment"].isin([ALL, ""])).any():
        rows = rows[overall]
    for column in ("test", "impairment", "size"):
        patterns, present = getattr(rule, column), list(rows[column].unique())
        for pattern in patterns:
            if not _matching(present, [pattern]):
                yield f"The rule matches nothing. {_lacks(column, pattern, present)}"
        rows = rows[rows[column].isin(_matching(present, patterns or ["*"]))]
        if rows.empty:
            return
    excesses = [(_excess(rule, row.value), row) for row in map(Row._make, rows[list(Row._fields)].to_numpy())]
    yield from (row for excess, row in sorted(excesses, reverse=True) if excess > 0)


def _excess(rule: Rule, value: float) -> float:
    if math.isnan(value):
        return math.inf
    return max(0 if rule.min is None else rule.min - value, 0 if rule.max is None else value - rule.max)


def _breach(rule: Rule, value: float) -> str:
    if math.isnan(value):
        return "is undefined"
    side, limit = ("below", rule.min) if rule.min is not None and value < rule.min else ("above", rule.max)
    shown = f"{value:.4g}"
    return f"is {value if float(shown) == limit else shown}, {side} {limit:g}"


def _matching(names: Sequence[str], patterns: Sequence[str]) -> list[str]:
    """Only * is special, because estimators' options may hold brackets and question marks."""
    expressions = [re.compile(re.escape(each).replace(r"\*", ".*"), re.I | re.S) for each in patterns]
    return [name for name in names if any(expression.fullmatch(name) for expression in expressions)]


def _lacks(what: str, pattern: str, present: Sequence[str]) -> str:
    return f"There is no {what} {pattern!r}. The figures have: {', '.join(filter(None, present)) or 'none'}."


def _unmatched(rule: Rule, reason: str) -> Check:
    return Check(RUN, str(rule), [f"The rule matches nothing. {reason}"])
