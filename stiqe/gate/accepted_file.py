"""The file of accepted findings, which STIQE writes and people edit. An update keeps the text of what stays."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator

from stiqe.errors import StiqeError, unknown
from stiqe.inputs.config import STRING_OR_COMMENT, parse_toml, validated
from stiqe.inputs.text import read_text

TABLE = "accepted"
HEADING = """\
# The findings that `stiqe check --accepted` passes over. Give each a reason, for those who review this file.
# `--update-accepted` adds and removes entries, and keeps your reasons and comments.
"""
_ENTRY_START = re.compile(rf"^[^\S\n]*\[\[\s*{TABLE}\s*\]\]", re.IGNORECASE | re.MULTILINE)


def _as_name(text: Any) -> Any:
    """Reports write a cause with spaces, and people copy it from there."""
    return re.sub(r"[\s_]+", "-", text.strip().lower()) if isinstance(text, str) else text


_Names = Annotated[
    frozenset[str], BeforeValidator(lambda names: [names] if isinstance(names, str) else names)
]


class _Fields(BaseModel, extra="forbid", frozen=True):
    estimator: str
    cause: Annotated[str, BeforeValidator(_as_name)]
    severity: Annotated[Literal["fault", "weakness"], BeforeValidator(_as_name)] = "fault"
    on: _Names | None = None
    explains: _Names = frozenset()
    reason: str = ""


@dataclass(frozen=True)
class Entry:
    estimator: str
    cause: str
    severity: str  # the worst that is accepted
    on: frozenset[str] | None  # where it is accepted; None is anywhere
    explains: frozenset[str]  # the other causes whose checks it is known to fail
    text: str  # its lines, with the comments that touch them
    line: int = 0
    preface: str = ""  # the comments that stand apart above it, which outlive it

    @classmethod
    def new(
        cls,
        estimator: str,
        cause: str,
        severity: str,
        on: frozenset[str] | None,
        explains: frozenset[str],
        comment: str,
    ) -> "Entry":
        fields = {
            "estimator": estimator,
            "cause": cause,
            "severity": severity,
            "on": on,
            "explains": explains,
        }
        lines = [f"{key} = {_toml(value)}" for key, value in fields.items() if value]
        text = "\n".join([*[f"# {comment}"] * bool(comment), f"[[{TABLE}]]", *lines, 'reason = ""'])
        return cls(estimator, cause, severity, on, explains, text)

    def changed(self, **values: Any) -> "Entry":
        text = self.text
        for key, value in values.items():
            text = text if value == getattr(self, key) else _with_value(text, key, value)
        return replace(self, text=text, **values)


@dataclass(frozen=True)
class AcceptedFile:
    path: Path
    entries: Sequence[Entry] = ()
    heading: str = HEADING
    ending: str = ""  # the comments after the last entry

    @classmethod
    def read(cls, path: Path) -> "AcceptedFile":
        text = read_text(path)
        tables = _tables(path, text)
        masked = _masked(text)
        starts = [found.start() for found in _ENTRY_START.finditer(masked)]
        if len(starts) != len(tables):
            raise StiqeError(f"{path}: begin each entry with a line that says [[{TABLE}]].")
        entries: list[Entry] = []
        done = 0
        for table, start, following in zip(tables, starts, [*starts[1:], len(text)], strict=False):
            first, last = _extent(masked, done, start, following)
            line = text.count("\n", 0, start) + 1
            fields = _fields(table, path, line, masked[start:last])
            own, preface = text[first:last].rstrip("\n"), text[done:first].strip()
            explains = frozenset(map(_as_name, fields.explains))
            entries.append(
                Entry(
                    fields.estimator.strip(),
                    fields.cause,
                    fields.severity,
                    fields.on,
                    explains,
                    own,
                    line,
                    preface,
                )
            )
            done = last
        if not entries:
            return cls(path, (), text if text.strip() else HEADING)
        return cls(path, [replace(entries[0], preface=""), *entries[1:]], entries[0].preface, text[done:])

    def write(self, entries: Iterable[Entry]) -> None:
        """Replace its entries with these, sorted. A file that would say the same is left as it was saved."""
        entries = sorted(entries, key=lambda entry: (entry.estimator, entry.cause))
        if entries == list(self.entries) and self.path.exists():
            return
        staying = {entry.line for entry in entries}
        orphans = [entry.preface for entry in self.entries if entry.line not in staying]
        parts = [part for entry in entries for part in (entry.preface, entry.text)]
        text = "\n\n".join(filter(None, map(str.strip, [self.heading, *parts, *orphans, self.ending]))) + "\n"
        try:
            windows = self.path.exists() and b"\r" in self.path.read_bytes()
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.path.write_text(text, encoding="utf-8", newline="\r\n" if windows else "\n")
        except OSError as error:
            raise StiqeError(f"{self.path} cannot be written: {error.strerror}.") from error


def _tables(path: Path, text: str) -> list[Any]:
    tables = []
    for key, value in parse_toml(text, path).items():
        if key.lower() != TABLE:
            where = f"{path}, line {1 + _lines_before(key, _masked(text))}"
            raise StiqeError(f"{where}: {unknown('key', key, [TABLE])} Each entry begins with [[{TABLE}]].")
        tables.append(value if isinstance(value, list) else [value])
    if len(tables) > 1:  # their order in the file would be lost
        return _tables(path, _ENTRY_START.sub(f"[[{TABLE}]]", text))
    return tables[0] if tables else []


def _fields(table: dict[str, Any], path: Path, line: int, masked: str) -> _Fields:
    table = {key.lower(): value for key, value in table.items()}
    strange = [key for key in table if key not in _Fields.model_fields]
    line += _lines_before(strange[0], masked) if strange else 0
    return validated(_Fields, table, f"{path}, line {line}: ")


def _lines_before(key: str, masked: str) -> int:
    found = re.search(rf"^[^\w\n]*{re.escape(key)}\b", masked, re.IGNORECASE | re.MULTILINE)
    return masked.count("\n", 0, found.start()) if found else 0


def _masked(text: str) -> str:
    """The text with each string as a run of quotes and each comment as a run of #, so that positions are kept."""
    return re.sub(STRING_OR_COMMENT, lambda found: found[0][0] * len(found[0]), text, flags=re.DOTALL)


def _extent(masked: str, earliest: int, start: int, following: int) -> tuple[int, int]:
    """Where an entry's text begins and ends. A comment that touches two entries belongs to the second."""
    above = re.search(r"(^[^\S\n]*#+\n)*\Z", masked[earliest:start], re.MULTILINE)
    keys = re.match(r"(?s:.*)[^\s#][^\n]*\n?", masked[start:following])
    assert above and keys
    end = start + keys.end()
    below = re.match(r"([^\S\n]*#+(\n|\Z))*", masked[end:following])
    assert below
    touches_next = end + below.end() == following < len(masked)
    return earliest + above.start(), end if touches_next else end + below.end()


def _with_value(text: str, key: str, value: str | frozenset[str]) -> str:
    """Set one key of an entry's text. Comments within a list move to above it."""
    masked, line = _masked(text), f"{key} = {_toml(value)}"
    found = re.search(rf"""^[^\S\n]*{key}\s*=\s*(\[[^\]]*\]|"+|'+)""", masked, re.IGNORECASE | re.MULTILINE)
    if not found:
        return f"{text}\n{line}"
    comments = [text[slice(*each.span())] for each in re.compile("#+").finditer(masked, *found.span())]
    return text[: found.start()] + "\n".join([*comments, line]) + text[found.end() :]


def _toml(value: str | frozenset[str]) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    return "".join(["[\n", *(f"    {_toml(each)},\n" for each in sorted(value)), "]"])
