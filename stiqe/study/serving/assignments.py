"""Handing tasks to viewers, and storing their votes."""

import logging
import secrets
import sqlite3
import time
from collections.abc import Callable
from dataclasses import replace
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import quote

from stiqe.study.database import Study
from stiqe.study.serving.acceptance import acceptance
from stiqe.study.serving.codes import completion_code
from stiqe.study.serving.kept_rules import rules_of_version, store_rules
from stiqe.study.serving.protocol import (
    MAX_REJECTIONS,
    UNSEEN_SECONDS,
    Display,
    ServingRules,
    TaskRequest,
    Vote,
)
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
_UNFINISHED = """
    SELECT * FROM assignments
    WHERE viewer = :viewer AND mode = :mode AND status IN ('open', 'abandoned') AND (:task IS NULL OR task = :task)
    ORDER BY status = 'open' DESC, active DESC
"""
_ABANDON = """
    UPDATE assignments SET status = 'abandoned'
    WHERE status = 'open' AND mode = :mode AND (:now - active > :idle OR (NOT seen AND :now - active > :unseen))
"""
_INSERT_ASSIGNMENT = """
    INSERT INTO assignments (token, task, mode, viewer, mirrored, status, started, active, consent, consented, seen)
    VALUES (?, ?, ?, ?, ?, 'open', ?, ?, ?, ?, 0)
"""
_INSERT_VOTE = """
    INSERT INTO votes VALUES (:assignment, :position, :choice, :seconds, :switches, :screen_width,
        :screen_height, :window_width, :window_height, :pixel_ratio, :color_depth, :received,
        :presentation, :magnification, :visible, :rules)
"""


class RefusedError(Exception):
    """A request that cannot be met, in words for the viewer. ``details`` are for the page."""

    def __init__(self, status: HTTPStatus, message: str, **details: object) -> None:
        super().__init__(message)
        self.status, self.details = status, details


class Assignments:
    """An assignment is one viewer's go at one task. Its random token gives access to it.

    Making this object makes ``rules`` the ones that the study keeps.
    """

    def __init__(self, study: Study, rules: ServingRules, clock: Callable[[], float] = time.time) -> None:
        self._secret, self._sizes = study.setting("secret"), image_sizes(study)
        self.largest_image = largest(self._sizes.values())
        self.rules_version = store_rules(study, rules)
        if rules.magnify is None and study.rows("SELECT 1 FROM votes WHERE visible IS NULL LIMIT 1"):
            rules = replace(rules, magnify=1)  # a study that began in format 1 goes on as it began
        self._study, self.rules, self._clock = study, rules, clock

    def needed_screen(self) -> Size:
        rules = self.rules
        whole = needed_window(rules.presentation, self.largest_image, rules.magnify or 1)
        return largest([rules.min_screen, whole]) if rules.min_visible == 1 else rules.min_screen

    def require_screen(self, display: Display) -> None:
        """The only test of a viewer's screen. The page asks for it before the consent, and ``begin`` repeats it."""
        rules, screen, ratio = self.rules, (display.screen_width, display.screen_height), display.screen_ratio
        visible = visible_share(rules.presentation, self.largest_image, rules.magnify or 1, screen, ratio)
        if not rules.fits(*screen, ratio) or visible < rules.min_visible:
            raise RefusedError(
                HTTPStatus.FORBIDDEN,
                "This study needs a monitor of at least {} × {} pixels.".format(*self.needed_screen())
                + " If you have one, set your browser's zoom to 100%.",
            )

    def begin(self, request: TaskRequest) -> dict[str, Any]:
        """Give the viewer their unfinished task if they have one, and otherwise a new one."""
        viewer, now = request.viewer, self._clock()
        self.require_screen(request.display)
        with self._study.transaction(write=True) as database:
            consent = _accepted_consent(database, request.consent)
            limits = {"idle": 60 * self.rules.abandon_minutes, "unseen": UNSEEN_SECONDS}
            database.execute(_ABANDON, {"mode": self.rules.mode, "now": now} | limits)
            if token := self._unfinished(database, viewer, request.task):
                database.execute(
                    "UPDATE assignments SET status = 'open', active = ? WHERE token = ?", (now, token)
                )
                return self._with_consent(database, token, consent)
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
            return self._with_consent(database, token, text)

    def vote(self, token: str, position: int, vote: Vote) -> dict[str, Any]:
        """Store the vote, unless this pair has one. It is on the disk when this returns."""
        rules = self.rules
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
            self._store_vote(database, assignment["id"], position, vote, now)
            finished = position + 1 == state["pairs"]
            status, reason = acceptance(database, assignment, rules) if finished else ("open", "")
            completion = (rules.completion_code, rules.completion_url) if finished else ("", "")
            database.execute(
                "UPDATE assignments SET (status, reason, active, fixed_code, redirect, seen) = (?, ?, ?, ?, ?, 1)"
                " WHERE token = ?",
                (status, reason, now, *completion, token),
            )
            state = self._state(database, token)
        if finished:
            logger.info("Task %d by %s: %s", assignment["task"], assignment["viewer"], reason or status)
        return state

    def image(self, token: str, position: int, side: str) -> Path:
        with self._study.transaction(write=True) as database:
            assignment = self._find(database, token)
            image = database.execute(
                "SELECT file FROM shown JOIN images ON id = CASE ? WHEN 'a' THEN a WHEN 'b' THEN b END"
                " WHERE assignment = ? AND position = ?",
                (side, assignment["id"], position),
            ).fetchone()
            if image is None:
                raise RefusedError(HTTPStatus.NOT_FOUND, "There is no such image.")
            if not assignment["seen"]:
                database.execute(
                    "UPDATE assignments SET seen = 1, status = 'open', active = ? WHERE token = ?",
                    (self._clock(), token),
                )
        return self._study.folder / image["file"]

    def _store_vote(
        self, database: sqlite3.Connection, assignment: int, position: int, vote: Vote, now: float
    ) -> None:
        """Record the vote under its page's rules, which a restart of the server may have changed since."""
        version = vote.rules or self.rules_version
        rules, display = rules_of_version(database, self.rules.mode, version), vote.display
        if rules is None or (vote.switches > MAX_SWITCHES and rules.presentation != FLIP):
            raise RefusedError(
                HTTPStatus.BAD_REQUEST,
                "This page no longer follows the study's rules. Please reload it to go on with your task.",
            )
        pair = database.execute(
            "SELECT a, b FROM shown WHERE (assignment, position) = (?, ?)", (assignment, position)
        ).fetchone()
        window = display.window_width, display.window_height
        visible = min(
            visible_share(
                rules.presentation, self._sizes[image], vote.magnification, window, display.pixel_ratio
            )
            for image in pair
        )
        where = {"assignment": assignment, "position": position, "received": now}
        how = {"presentation": rules.presentation, "visible": visible, "rules": version}
        database.execute(_INSERT_VOTE, vote.model_dump() | display.model_dump() | where | how)

    def _with_consent(self, database: sqlite3.Connection, token: str, text: int | None) -> dict[str, Any]:
        """The task's state, after recording the viewer's consent if the task still lacks it."""
        if "consent" in self._state(database, token):
            database.execute(
                "UPDATE assignments SET consent = ?, consented = ? WHERE token = ?",
                (_accepted_consent(database, text), self._clock(), token),
            )
        return self._state(database, token)

    def _unfinished(self, database: sqlite3.Connection, viewer: str, task: int | None) -> str | None:
        """The token of a task that this viewer began and may go on with."""
        found = database.execute(_UNFINISHED, {"viewer": viewer, "mode": self.rules.mode, "task": task})
        return next((row["token"] for row in found.fetchall() if self._has_place(database, row)), None)

    def _has_place(self, database: sqlite3.Connection, assignment: sqlite3.Row) -> bool:
        """An assignment that was abandoned may go on, if nobody has taken its place."""
        return assignment["status"] != "abandoned" or bool(
            self._free_task(database, assignment["viewer"], assignment["task"])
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
        found = database.execute(
            "SELECT * FROM assignments WHERE token = ? AND mode = ?", (token, self.rules.mode)
        ).fetchone()
        if found is None:
            raise RefusedError(HTTPStatus.NOT_FOUND, "There is no such task.")
        if not self._has_place(database, found):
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


def _accepted_consent(database: sqlite3.Connection, accepted: int | None) -> int | None:
    """The id of the study's consent text, if it has one. It is an error if the viewer accepted none, or another."""
    text = current_text(database, CONSENT)
    if text and text["id"] != accepted:
        raise _consent_needed(text["id"])
    return text["id"] if text else None


def _consent_needed(text: int) -> RefusedError:
    message = "This study needs your consent. Please reload the page, and read its consent text."
    return RefusedError(HTTPStatus.FORBIDDEN, message, consent=text)
