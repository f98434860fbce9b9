"""What goes to a crowd platform and what comes back: a link for each task, and the completion codes."""

from pathlib import Path
from urllib.parse import urlsplit, urlunsplit

import pandas as pd

from stiqe.errors import StiqeError
from stiqe.inputs.tables import MissingColumnError, read_table
from stiqe.study.codes import signed_assignment
from stiqe.study.database import Study

# Mechanical Turk's templates head the column Answer.surveycode, and Prolific Completion code.
CODE = ("code", "completion_code", "answer.surveycode", "answer.code", "survey_code", "surveycode")
STATUS = "stiqe_status"
ADDED = (STATUS, "stiqe_reason", "stiqe_task", "stiqe_viewer")


def task_links(folder: Path, url: str) -> pd.DataFrame:
    """``task, link``. A query in ``url``, such as a platform's placeholder for the viewer, is kept."""
    parts = urlsplit(url.strip())
    if parts.scheme not in ("http", "https") or not parts.netloc:
        raise StiqeError(
            f"--url {url} is not a web address. Give it whole, such as https://example.org/study."
        )
    path = parts.path.rstrip("/") + "/"  # the page finds its routes relative to this
    with Study(folder) as study:
        tasks = study.tasks()
    queries = ("&".join(filter(None, [f"task={task}", parts.query])) for task in tasks)
    links = [urlunsplit((parts.scheme, parts.netloc, path, query, "")) for query in queries]
    return pd.DataFrame({"task": tasks, "link": links})


def verify_codes(folder: Path, path: Path, column: str | None = None) -> pd.DataFrame:
    """The table with the ``ADDED`` columns. The status is accepted, rejected, duplicate or invalid."""
    with Study(folder) as study:
        secret = study.setting("secret")
        finished = "SELECT * FROM assignments WHERE status IN ('accepted', 'rejected')"
        assignments = {row["id"]: row for row in study.rows(finished)}
    try:
        table = read_table(path, column or CODE)
    except MissingColumnError as error:
        raise StiqeError(f"{error}\nOr name the column of codes with --code.") from None
    codes = table.text(column or table.find(*CODE))
    claims = [assignments.get(signed_assignment(secret, code)) for code in codes]
    # Of the rows with one code, it belongs to the first that names its viewer, or else to the first.
    claimed = {row: claim for row, claim in enumerate(claims) if claim}
    owners: dict[int, int] = {}
    for row in sorted(claimed, key=lambda row: claimed[row]["viewer"] not in table.rows[row]):
        owners.setdefault(claimed[row]["id"], row)

    def verdict(row: int) -> tuple[object, ...]:
        if row not in claimed:
            return "invalid", "not a code of this study" if codes[row] else "no code", "", ""
        claim, owner = claimed[row], owners[claimed[row]["id"]]
        if owner != row:
            return "duplicate", f"the code of row {table.row_numbers[owner]}", claim["task"], claim["viewer"]
        return claim["status"], claim["reason"], claim["task"], claim["viewer"]

    given = pd.DataFrame(table.rows, columns=list(table.headings)).drop(columns=list(ADDED), errors="ignore")
    return given.join(pd.DataFrame(map(verdict, range(len(table))), columns=list(ADDED)))
