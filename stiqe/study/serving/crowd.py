"""What goes to a crowd platform and what comes back: a link for each task, and the completion codes."""

import logging
import sqlite3
from collections.abc import Mapping, Sequence
from pathlib import Path
from urllib.parse import SplitResult, urlsplit, urlunsplit

import pandas as pd

from stiqe.errors import StiqeError
from stiqe.inputs.tables import InputTable, MissingColumnError, read_table
from stiqe.study.database import Study
from stiqe.study.serving.codes import signed_assignment
from stiqe.study.serving.protocol import ANONYMOUS

logger = logging.getLogger(__name__)

# Mechanical Turk's templates head the column Answer.surveycode, and Prolific Completion code.
CODE = ("code", "completion_code", "answer.surveycode", "answer.code", "survey_code", "surveycode")
# They head the viewer's WorkerId and Participant id.
VIEWER = (
    "workerid",
    "worker_id",
    "participant_id",
    "prolific_pid",
    "prolific_id",
    "viewer",
    "participant",
    "worker",
)
STATUS = "stiqe_status"
ADDED = (STATUS, "stiqe_reason", "stiqe_task", "stiqe_viewer")


Assignment = sqlite3.Row


def web_address(url: str, flag: str) -> SplitResult:
    parts = urlsplit(url.strip())
    if parts.scheme not in ("http", "https") or not parts.netloc:
        raise StiqeError(
            f"{flag} {url} is not a web address. Give it whole, such as https://example.org/study."
        )
    return parts


def task_links(folder: Path, url: str) -> pd.DataFrame:
    """``task, link``. A query in ``url``, such as a platform's placeholder for the viewer, is kept."""
    parts = web_address(url, "--url")
    path = parts.path.rstrip("/") + "/"
    with Study(folder) as study:
        tasks = study.tasks()
    queries = ("&".join(filter(None, [f"task={task}", parts.query])) for task in tasks)
    links = [urlunsplit((parts.scheme, parts.netloc, path, query, "")) for query in queries]
    return pd.DataFrame({"task": tasks, "link": links})


def verify_codes(
    folder: Path, path: Path, code: str | None = None, viewer: str | None = None
) -> pd.DataFrame:
    """The table with the ``ADDED`` columns. The status is accepted, rejected, duplicate or invalid."""
    with Study(folder) as study:
        secret = study.setting("secret")
        finished = "SELECT * FROM assignments WHERE status IN ('accepted', 'rejected') ORDER BY status, id"
        assignments = {row["id"]: row for row in study.rows(finished)}
    unsigned = [one for one in assignments.values() if one["fixed_code"] or one["redirect"]]
    table = _opened(path, code, viewer, by_viewer=bool(unsigned))
    codes, viewer = table.text(code or table.find(*CODE)), viewer or table.find(*VIEWER)
    viewers = [name.casefold() for name in table.text(viewer)]
    if not viewer:
        logger.warning(
            "%s names no viewers, so a code is not checked against its viewer. Give --viewer.", path
        )
    signed = {row: assignments.get(signed_assignment(secret, code)) for row, code in enumerate(codes)}
    claims = {row: claim for row, claim in signed.items() if claim}
    claims |= _claims_by_viewer(viewers, unsigned, claims)

    def is_own(row: int) -> bool:
        name = claims[row]["viewer"]
        return name.casefold() == viewers[row] if viewer else name in table.rows[row]

    # Of the rows with one task, it belongs to the first that names its viewer, or else to the first.
    owners: dict[int, int] = {}
    for row in sorted(claims, key=lambda row: (not is_own(row), row)):
        if is_own(row) or not viewer or claims[row]["viewer"].startswith(ANONYMOUS):
            owners.setdefault(claims[row]["id"], row)

    def verdict(row: int) -> tuple[object, ...]:
        if row not in claims:
            reason = "not a code of this study" if codes[row] else "no code"
            return "invalid", "no finished task under this ID" if unsigned else reason, "", ""
        claim = claims[row]
        return *_status(claim, row, owners.get(claim["id"]), table), claim["task"], claim["viewer"]

    given = pd.DataFrame(table.rows, columns=list(table.headings)).drop(columns=list(ADDED), errors="ignore")
    return given.join(pd.DataFrame(map(verdict, range(len(table))), columns=list(ADDED)))


def _opened(path: Path, code: str | None, viewer: str | None, *, by_viewer: bool) -> InputTable:
    """A code that all viewers get proves nothing, so then the table must name them, and need have no codes."""
    codes = [code] if code else [] if by_viewer else [CODE]
    viewers = [viewer] if viewer else [VIEWER] if by_viewer else []
    try:
        return read_table(path, *codes, *viewers)
    except MissingColumnError as error:
        raise StiqeError(
            f"{error}\nOr name the column of codes with --code, and of viewers with --viewer."
        ) from None


def _claims_by_viewer(
    viewers: Sequence[str], unsigned: Sequence[Assignment], signed: Mapping[int, Assignment]
) -> dict[int, Assignment]:
    """Each row without a signed code takes its viewer's next task, or their last one again."""
    tasks: dict[str, list[Assignment]] = {}
    for assignment in unsigned:
        tasks.setdefault(assignment["viewer"].casefold(), []).append(assignment)
    return {
        row: own.pop(0) if len(own) > 1 else own[0]
        for row, viewer in enumerate(viewers)
        if row not in signed and (own := tasks.get(viewer))
    }


def _status(claim: Assignment, row: int, owner: int | None, table: InputTable) -> tuple[str, str]:
    if owner is None:
        return "invalid", "the code of another viewer"
    if owner != row:
        return "duplicate", f"the code of row {table.row_numbers[owner]}"
    return claim["status"], claim["reason"]
