"""The serving rules that a study keeps for each mode, so that a restart needs no flags. It keeps every version."""

import json
import logging
import shlex
import sqlite3
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from stiqe.study.database import Study
from stiqe.study.serving.protocol import ServingRules
from stiqe.study.serving.viewing import FLIP

logger = logging.getLogger(__name__)


def choose_rules(study: Study, mode: str, given: Mapping[str, Any], *, reset: bool = False) -> ServingRules:
    """Lay the given rules over the kept ones, or over the defaults with ``reset``, and tell the user what applies."""
    with study.transaction() as database:
        kept = _last_rules(database, mode)
        modes = [row["mode"] for row in database.execute("SELECT mode FROM rules ORDER BY id")]
    rules = replace(ServingRules(mode) if reset else kept, **given)
    before, after = _flags(kept), _flags(rules)
    if modes and modes[-1] != mode:
        logger.info(
            "The study was last served with --mode %s, and is now served with --mode %s.", modes[-1], mode
        )
    if inherited := [flag for name, flag in after.items() if name not in given]:
        logger.info(
            "These rules are kept from the last time: %s\n"
            "Give a flag to change its rule, or --reset-rules to return to the defaults.",
            " ".join(inherited),
        )
    if dropped := [flag for name, flag in before.items() if after.get(name) != flag]:
        logger.info("These rules no longer apply: %s", " ".join(dropped))
    return rules


def store_rules(study: Study, rules: ServingRules) -> int:
    """Make these the kept rules of their mode, and return the number of their version."""
    with study.transaction(write=True) as database:
        last = _last_version(database, rules.mode)
        if last and _parsed(last) == rules:
            return last["id"]
        values = {name: value for name, value in asdict(rules).items() if name != "mode"}
        database.execute("INSERT INTO rules (mode, rules) VALUES (?, ?)", (rules.mode, json.dumps(values)))
        return database.execute("SELECT last_insert_rowid()").fetchone()[0]


def rules_of_version(database: sqlite3.Connection, mode: str, version: int | None) -> ServingRules | None:
    row = database.execute("SELECT * FROM rules WHERE mode = ? AND id = ?", (mode, version)).fetchone()
    return row and _parsed(row)


def _last_version(database: sqlite3.Connection, mode: str) -> sqlite3.Row | None:
    return database.execute("SELECT * FROM rules WHERE mode = ? ORDER BY id DESC", (mode,)).fetchone()


def _parsed(row: sqlite3.Row) -> ServingRules:
    values = json.loads(row["rules"])
    return ServingRules(row["mode"], **values | {"min_screen": tuple(values["min_screen"])})


def _last_rules(database: sqlite3.Connection, mode: str) -> ServingRules:
    """Formats 1 and 2 kept no rules, but their last vote and their last finished task show some."""
    if last := _last_version(database, mode):
        return _parsed(last)
    vote = database.execute(
        "SELECT presentation FROM votes JOIN assignments ON id = assignment WHERE mode = ? ORDER BY received DESC",
        (mode,),
    ).fetchone()
    finished = database.execute(
        "SELECT fixed_code, redirect FROM assignments WHERE mode = ? AND status IN ('accepted', 'rejected')"
        " ORDER BY active DESC",
        (mode,),
    ).fetchone()
    code, url = finished or ("", "")
    flip = vote is not None and vote["presentation"] == FLIP
    return ServingRules(mode, flip=flip, completion_code=code, completion_url=url)


def _flags(rules: ServingRules) -> dict[str, str]:
    """The flag that sets each rule that differs from its default, by the rule's name."""
    defaults, flags = asdict(ServingRules(rules.mode)), {}
    for name, value in asdict(rules).items():
        if value != defaults[name]:
            flag = "--" + name.replace("_", "-")
            text = "{}x{}".format(*value) if isinstance(value, tuple) else str(value)
            flags[name] = flag if value is True else f"{flag} {shlex.quote(text)}"
    return flags
