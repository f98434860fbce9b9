"""Deciding whether a finished task is accepted."""

import sqlite3
import statistics
from itertools import pairwise

from stiqe.study.serving.kept_rules import rules_of_version
from stiqe.study.serving.protocol import ServingRules


def acceptance(database: sqlite3.Connection, assignment: sqlite3.Row, rules: ServingRules) -> tuple[str, str]:
    """The task's status, and the reason if it is rejected.

    The screen is no reason: it was judged before the task began, and a browser's zoom changes its apparent size.
    The page takes no vote in a window that is too small, so only another client can be rejected for that.
    """
    votes = database.execute(
        "SELECT * FROM votes JOIN shown USING (assignment, position) WHERE assignment = ? ORDER BY position",
        (assignment["id"],),
    ).fetchall()
    times = pairwise([assignment["started"], *(vote["received"] for vote in votes)])
    spare_seconds = [
        end - start - rules.needed_seconds(vote["presentation"])
        for vote, (start, end) in zip(votes, times, strict=True)
    ]

    def hid_too_much(vote: sqlite3.Row) -> bool:
        shown_under = rules_of_version(database, rules.mode, vote["rules"]) or rules
        return vote["visible"] is not None and vote["visible"] < shown_under.min_visible

    faults = {
        "too fast": statistics.median(spare_seconds) < 0,
        "check failed": any(
            vote["phase"] == "check" and vote["choice"] != "ab"[vote["exchanged"]] for vote in votes
        ),
        "window too small": any(map(hid_too_much, votes)),
    }
    reason = ", ".join(fault for fault, found in faults.items() if found)
    return "rejected" if reason else "accepted", reason
