"""Judging figures by rules."""

import math
import re
from collections.abc import Iterator, Sequence

import pandas as pd

from stiqe.analysis.figures import ALL, Row
from stiqe.errors import unknown
from stiqe.gate.result import RUN, Check
from stiqe.gate.rules import Rule
from stiqe.gate.source import GateInput, definitions, named


def check_rules(source: GateInput, rules: Sequence[Rule]) -> list[Check]:
    checks = [check for rule in rules for check in _check_rule(source, rule)]
    if all(check.skipped for check in checks):
        checks.append(Check(RUN, "rules apply", [f"No rule applies to {source.name}."]))
    return checks


def _check_rule(source: GateInput, rule: Rule) -> Iterator[Check]:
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
        own = rows[rows["estimator"] == estimator]
        yield Check(estimator, str(rule), list(_problems(source, rule, own)))


def _problems(source: GateInput, rule: Rule, rows: pd.DataFrame) -> Iterator[str]:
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
    for excess, row in sorted(excesses, reverse=True):
        if excess > 0:
            first, *others = source.behind(row) or [""]
            yield from (f"{named(row)} {_breach(rule, row.value)}. {first}".strip(), *others)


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
