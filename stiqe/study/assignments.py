"""Handing tasks to viewers, storing their votes, and judging finished tasks."""

import logging
import secrets
import sqlite3
import statistics
import time
from collections.abc import Callable
from http import HTTPStatus
from itertools import pairwise
from pathlib import Path
from typing import Any

from stiqe.study.codes import completion_code
from stiqe.study.database import Study
from stiqe.study.protocol import MAX_REJECTIONS, ServingRules, TaskRequest, Vote

logger = logging.getLogger(__name__)

# The task with the fewest viewers, of those with a place for this one. A rejection frees the place for others.
_FREE_TASK = """
    SELECT task, COUNT(id) AS offers,
           COUNT(CASE WHEN mode = :mode AND status IN ('open', 'accepted') THEN 1 END) AS taken
    FROM slots LEFT JOIN assignments USING (task)
    WHERE position = 0 AND (:task IS NULL OR task = :task)
    GROUP BY task
    HAVING taken < :viewers AND NOT COUNT(CASE WHEN viewer = :viewer AND status != 'abandoned' THEN 1 END)
    ORDER BY taken, task LIMIT 1
"""
_INSERT_VOTE = """
    INSERT INTO votes VALUES (:assignment, :position, :choice, :seconds, :switches, :screen_width,
        :screen_height, :window_width, :window_height, :pixel_ratio, :color_depth, :received)
"""


class RefusedError(Exception):
    """A request that cannot be met, in words for the viewer."""

    def __init__(self, status: HTTPStatus, message: str) -> None:
        super().__init__(message)
        self.status = status


class Assignments:
    """An assignment is one viewer's go at one task. Only its random token gives access to it."""

    def __init__(self, study: Study, rules: ServingRules, clock: Callable[[], float] = time.time) -> None:
        self._study, self.rules, self._clock = study, rules, clock
        self._secret = study.setting("secret")

    def begin(self, request: TaskRequest) -> dict[str, Any]:
        display, viewer, now = request.display, request.viewer, self._clock()
        if not self.rules.fits(display.screen_width, display.screen_height, display.pixel_ratio):
            needed = "{} × {}".format(*self.rules.min_screen)
            raise RefusedError(
                HTTPStatus.FORBIDDEN, f"This study needs a monitor of at least {needed} pixels."
            )
        with self._study.transaction(write=True) as database:
            database.execute(
                "UPDATE assignments SET status = 'abandoned' WHERE status = 'open' AND mode = ? AND active < ?",
                (self.rules.mode, now - 60 * self.rules.abandon_minutes),
            )
            free = self._free_task(database, viewer, request.task)
            if free is None:
                which = "There is no task left for you" if request.task is None else "This task is not open"
                raise RefusedError(
                    HTTPStatus.CONFLICT, f"{which} at the moment. Thank you for your interest."
                )
            token = secrets.token_urlsafe(24)
            database.execute(
                "INSERT INTO assignments VALUES (NULL, ?, ?, ?, ?, ?, 'open', '', ?, ?)",
                (token, free["task"], self.rules.mode, viewer, free["offers"] % 2, now, now),
            )
            return self._state(database, self._find(database, token))

    def state(self, token: str) -> dict[str, Any]:
        with self._study.transaction() as database:
            return self._state(database, self._find(database, token))

    def vote(self, token: str, position: int, vote: Vote) -> dict[str, Any]:
        """Store the vote, unless this pair has one. It is on the disk when this returns."""
        with self._study.transaction(write=True) as database:
            assignment, now = self._find(database, token), self._clock()
            state = self._state(database, assignment)
            if position < state["done"]:
                return state
            if position > state["done"] or position >= state["pairs"]:
                raise RefusedError(
                    HTTPStatus.CONFLICT, "That is not the pair in turn. Please reload the page."
                )
            where = {"assignment": assignment["id"], "position": position, "received": now}
            database.execute(_INSERT_VOTE, vote.model_dump() | vote.display.model_dump() | where)
            status, reason = (
                self._acceptance(database, assignment) if position + 1 == state["pairs"] else ("open", "")
            )
            database.execute(
                "UPDATE assignments SET status = ?, reason = ?, active = ? WHERE token = ?",
                (status, reason, now, token),
            )
            state = self._state(database, assignment)
        if status != "open":
            logger.info("Task %d by %s: %s", assignment["task"], assignment["viewer"], reason or status)
        return state

    def image(self, token: str, position: int, side: str) -> Path:
        with self._study.transaction() as database:
            image = database.execute(
                "SELECT file FROM shown JOIN images ON id = CASE ? WHEN 'a' THEN a WHEN 'b' THEN b END"
                " WHERE assignment = ? AND position = ?",
                (side, self._find(database, token)["id"], position),
            ).fetchone()
        if image is None:
            raise RefusedError(HTTPStatus.NOT_FOUND, "There is no such image.")
        return self._study.folder / image["file"]

    def _free_task(self, database: sqlite3.Connection, viewer: str, task: int | None) -> sqlite3.Row | None:
        rejected = "SELECT COUNT(*) FROM assignments WHERE viewer = ? AND status = 'rejected'"
        if database.execute(rejected, (viewer,)).fetchone()[0] >= MAX_REJECTIONS:
            return None
        wanted = {"mode": self.rules.mode, "viewers": self.rules.viewers, "viewer": viewer, "task": task}
        return database.execute(_FREE_TASK, wanted).fetchone()

    def _find(self, database: sqlite3.Connection, token: str) -> sqlite3.Row:
        """The token's assignment. One that was abandoned may go on, if nobody has taken its place."""
        found = database.execute(
            "SELECT * FROM assignments WHERE token = ? AND mode = ?", (token, self.rules.mode)
        ).fetchone()
        if found is None:
            raise RefusedError(HTTPStatus.NOT_FOUND, "There is no such task.")
        if found["status"] == "abandoned" and not self._free_task(database, found["viewer"], found["task"]):
            raise RefusedError(
                HTTPStatus.GONE, "Your task was left for too long, and has gone to someone else."
            )
        return found

    def _state(self, database: sqlite3.Connection, assignment: sqlite3.Row) -> dict[str, Any]:
        """All that a viewer learns. A rejected task ends like any other, so that checks cannot be probed."""
        pairs, done = database.execute(
            "SELECT (SELECT COUNT(*) FROM slots WHERE task = ?), COUNT(*) FROM votes WHERE assignment = ?",
            (assignment["task"], assignment["id"]),
        ).fetchone()
        code = completion_code(self._secret, assignment["id"]) if done == pairs else None
        return {"token": assignment["token"], "pairs": pairs, "done": done, "code": code}

    def _acceptance(self, database: sqlite3.Connection, assignment: sqlite3.Row) -> tuple[str, str]:
        votes = database.execute(
            "SELECT * FROM votes JOIN shown USING (assignment, position) WHERE assignment = ? ORDER BY position",
            (assignment["id"],),
        ).fetchall()
        times = [assignment["started"], *(vote["received"] for vote in votes)]
        faults = {
            "too fast": self.rules.too_fast(statistics.median(end - start for start, end in pairwise(times))),
            "check failed": any(
                vote["phase"] == "check" and vote["choice"] != "ab"[vote["exchanged"]] for vote in votes
            ),
            "screen too small": not all(
                self.rules.fits(vote["screen_width"], vote["screen_height"], vote["pixel_ratio"])
                for vote in votes
            ),
        }
        reason = ", ".join(fault for fault, found in faults.items() if found)
        return "rejected" if reason else "accepted", reason
