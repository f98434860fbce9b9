"""A rules file: limits on figures."""

from importlib.resources import as_file, files
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field

from stiqe.errors import StiqeError, unknown
from stiqe.inputs.config import read_toml, validated
from stiqe.inputs.specs import split_specs

DEFAULT, STRICT = "default", "strict"  # name the shipped rules in place of a file

Patterns = Annotated[
    tuple[str, ...], BeforeValidator(lambda given: list(map(str, split_specs(given)))), Field(min_length=1)
]
Limit = Annotated[float, Field(allow_inf_nan=False)]


class Rule(BaseModel, extra="forbid", frozen=True):
    """docs/reference/gate.md describes each key."""

    figure: str
    min: Limit | None = None
    max: Limit | None = None
    estimator: Patterns = ("*",)
    exclude: Patterns = ()
    test: Patterns = ()
    impairment: Patterns = ()
    size: Patterns = ()
    optional: bool = False

    def __str__(self) -> str:
        limits = [
            f"{sign} {limit:g}" for sign, limit in ((">=", self.min), ("<=", self.max)) if limit is not None
        ]
        places = (("in", self.test), ("on", self.impairment), ("at size", self.size))
        where = [f"{word} {', '.join(patterns)}" for word, patterns in places if patterns]
        return " ".join([self.figure, " and ".join(limits), *where])


class ShippedRule(Rule, frozen=True):
    """One of STIQE's own rules, which accepted findings may excuse."""


def read_rules(path: Path) -> list[Rule]:
    document = _lower_keys(read_toml(path))
    entries = document.pop("rule", [])
    for key in document:
        raise StiqeError(f"{path}: {unknown('key', key, ['rule'])} Each rule starts with a [[rule]] line.")
    entries = entries if isinstance(entries, list) else [entries]
    if not entries or not all(isinstance(entry, dict) for entry in entries):
        raise StiqeError(f"{path} has no rules. Each is a [[rule]] line, then a figure and its min or max.")
    return [_rule(entry, f"{path}, rule {number}: ") for number, entry in enumerate(entries, start=1)]


def shipped_rules(*, subjective: bool, strict: bool) -> list[Rule]:
    rules: list[Rule] = []
    for name in ["gate-subjective"] if subjective else ["gate", *["gate-strict"] * strict]:
        with as_file(files("stiqe.configs") / f"{name}.toml") as path:
            rules += [ShippedRule.model_construct(**dict(rule)) for rule in read_rules(path)]
    return rules


def _rule(entry: dict[str, Any], where: str) -> Rule:
    rule = validated(Rule, _lower_keys(entry), where)
    if rule.min is None and rule.max is None:
        raise StiqeError(f"{where}give min, max or both.")
    if rule.min is not None and rule.max is not None and rule.min > rule.max:
        raise StiqeError(f"{where}min is above max.")
    return rule


def _lower_keys(table: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in table.items()}
