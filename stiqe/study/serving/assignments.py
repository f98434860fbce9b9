"""Handing tasks to viewers, storing their votes, and accepting or rejecting finished tasks."""

import logging
import secrets
import sqlite3
import statistics
import time
from collections.abc import Callable
from dataclasses import replace
from http import HTTPStatus
from itertools import pairwise
from pathlib import Path
from typing import Any
from urllib.parse import quote

from stiqe.study.database import Study
from stiqe.study.serving.codes import completion_code
from stiqe.study.serving.protocol import MAX_REJECTIONS, Display, ServingRules, TaskRequest, Vote
from stiqe.study.serving.served_images import image_sizes
from stiqe.study.serving.texts import CLOSING, CONSENT, current_text
from stiqe.study.serving.viewing import FLIP, MAX_SWITCHES, Size, largest, needed_window, visible_share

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
_TAKING_PART = """
    SELECT COUNT(CASE WHEN viewer = :viewer AND status = 'rejected' THEN 1 END) AS rejections,
           COUNT(CASE WHEN viewer = :viewer AND mode = :mode THEN 1 END) AS tasks,
           COUNT(DISTINCT CASE WHEN viewer != :viewer AND mode = :mode THEN viewer END) AS others
    FROM assignments WHERE status != 'abandoned'
"""
_INSERT_ASSIGNMENT = """
    INSERT INTO assignments (token, task, mode, viewer, mirrored, status, started, active, consent, consented)
    VALUES (?, ?, ?, ?, ?, 'open', ?, ?, ?, ?)
"""
_INSERT_VOTE = """
    INSERT INTO votes VALUES (:assignment, :position, :choice, :seconds, :switches, :screen_width,
        :screen_height, :window_width, :window_height, :pixel_ratio, :color_depth, :received,
        :presentation, :magnification, :visible)
"""


class RefusedError(Exception):
    """A request that cannot be met, in words for the viewer. ``details`` are for the page."""

    def __init__(self, status: HTTPStatus, message: str, **details: object) -> None:
        super().__init__(message)
        self.status, self.details = status, details


class Assignments:
    """An assignment is one viewer's go at one task. Only its random token gives access to it."""

    def __init__(self, study: Study, rules: ServingRules, clock: Callable[[], float] = time.time) -> None:
        if rules.magnify is None and study.rows("SELECT 1 FROM votes WHERE visible IS NULL LIMIT 1"):
            rules = replace(rules, magnify=1)  # a study that began in format 1 goes on as it began
        self._study, self.rules, self._clock = study, rules, clock
        self._secret, self._sizes = study.setting("secret"), image_sizes(study)
        self.largest_image = largest(self._sizes.values())

    def needed_screen(self) -> Size:
        rules = self.rules
        whole = needed_window(rules.presentation, self.largest_image, rules.magnify or 1)
        return largest([rules.min_screen, whole]) if rules.min_visible == 1 else rules.min_screen

    def begin(self, request: TaskRequest) -> dict[str, Any]:
        viewer, now = request.viewer, self._clock()
        self._require_screen(request.display)
        with self._study.transaction(write=True) as database:
            consent = _accepted_consent(database, request.consent)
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
            who = (token, free["task"], self.rules.mode, viewer, free["offers"] % 2)
            database.execute(_INSERT_ASSIGNMENT, (*who, now, now, consent, consent and now))
            return self._state(database, token)

    def state(self, token: str) -> dict[str, Any]:
        with self._study.transaction() as database:
            return self._state(database, token)

    def consent(self, token: str, text: int | None) -> dict[str, Any]:
        """For a task that was begun before the study had a consent text."""
        with self._study.transaction(write=True) as database:
            if "consent" in self._state(database, token):
                database.execute(
                    "UPDATE assignments SET consent = ?, consented = ? WHERE token = ?",
                    (_accepted_consent(database, text), self._clock(), token),
                )
            return self._state(database, token)

    def vote(self, token: str, position: int, vote: Vote) -> dict[str, Any]:
        """Store the vote, unless this pair has one. It is on the disk when this returns."""
        rules = self.rules
        if vote.switches > MAX_SWITCHES and rules.presentation != FLIP:
            raise RefusedError(HTTPStatus.BAD_REQUEST, f"switches: There are at most {MAX_SWITCHES}.")
        with self._study.transaction(write=True) as database:
            assignment, state, now = self._find(database, token), self._state(database, token), self._clock()
            if position < state["done"]:
                return state
            if position > state["done"] or position >= state["pairs"]:
                raise RefusedError(
                    HTTPStatus.CONFLICT, "That is not the pair in turn. Please reload the page."
                )
            if "consent" in state:
                raise _consent_needed(state["consent"])
            where = {"assignment": assignment["id"], "position": position}
            pair = database.execute(
                "SELECT a, b FROM shown WHERE (assignment, position) = (?, ?)", [*where.values()]
            )
            visible = min(self._visible(self._sizes[image], vote) for image in pair.fetchone())
            seen = {"received": now, "presentation": rules.presentation, "visible": visible}
            database.execute(_INSERT_VOTE, vote.model_dump() | vote.display.model_dump() | where | seen)
            finished = position + 1 == state["pairs"]
            status, reason = self._acceptance(database, assignment) if finished else ("open", "")
            completion = (rules.completion_code, rules.completion_url) if finished else ("", "")
            database.execute(
                "UPDATE assignments SET (status, reason, active, fixed_code, redirect) = (?, ?, ?, ?, ?)"
                " WHERE token = ?",
                (status, reason, now, *completion, token),
            )
            state = self._state(database, token)
        if finished:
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

    def _require_screen(self, display: Display) -> None:
        rules, screen, ratio = self.rules, (display.screen_width, display.screen_height), display.pixel_ratio
        visible = visible_share(rules.presentation, self.largest_image, rules.magnify or 1, screen, ratio)
        if not rules.fits(*screen, ratio) or visible < rules.min_visible:
            raise RefusedError(
                HTTPStatus.FORBIDDEN,
                "This study needs a monitor of at least {} × {} pixels.".format(*self.needed_screen())
                + " If you have one, set your browser's zoom to 100%.",
            )

    def _visible(self, image: Size, vote: Vote) -> float:
        window = vote.display.window_width, vote.display.window_height
        return visible_share(
            self.rules.presentation, image, vote.magnification, window, vote.display.pixel_ratio
        )

    def _free_task(self, database: sqlite3.Connection, viewer: str, task: int | None) -> sqlite3.Row | None:
        rules = self.rules
        wanted = {"mode": rules.mode, "viewers": rules.viewers, "viewer": viewer, "task": task}
        rejections, tasks, others = database.execute(_TAKING_PART, wanted).fetchone()
        full = not tasks and rules.max_viewers and others >= rules.max_viewers
        if full or rejections >= MAX_REJECTIONS or (rules.max_tasks and tasks >= rules.max_tasks):
            return None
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

    def _state(self, database: sqlite3.Connection, token: str) -> dict[str, Any]:
        """All that a viewer learns. A rejected task ends like any other, so that checks cannot be probed."""
        assignment = self._find(database, token)
        pairs, done = database.execute(
            "SELECT (SELECT COUNT(*) FROM slots WHERE task = ?), COUNT(*) FROM votes WHERE assignment = ?",
            (assignment["task"], assignment["id"]),
        ).fetchone()
        state = {"token": token, "pairs": pairs, "done": done, "code": None}
        if done < pairs:
            unaccepted = assignment["consent"] is None and current_text(database, CONSENT)
            return state | ({"consent": unaccepted["id"]} if unaccepted else {})
        state["code"] = code = assignment["fixed_code"] or completion_code(self._secret, assignment["id"])
        if closing := current_text(database, CLOSING):
            state["closing"] = closing["text"]
        if url := assignment["redirect"]:
            viewer = quote(assignment["viewer"], safe="")
            state["redirect"] = url.replace("{code}", quote(code, safe="")).replace("{viewer}", viewer)
        return state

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
            "window too small": any(
                vote["visible"] is not None and vote["visible"] < self.rules.min_visible for vote in votes
            ),
        }
        reason = ", ".join(fault for fault, found in faults.items() if found)
        return "rejected" if reason else "accepted", reason


def _accepted_consent(database: sqlite3.Connection, accepted: int | None) -> int | None:
    """The id of the study's consent text, if it has one. It is an error if the viewer accepted none, or another."""
    text = current_text(database, CONSENT)
    if text and text["id"] != accepted:
        raise _consent_needed(text["id"])
    return text["id"] if text else None


def _consent_needed(text: int) -> RefusedError:
    message = "This study needs your consent. Please reload the page, and read its consent text."
    return RefusedError(HTTPStatus.FORBIDDEN, message, consent=text)
