"""Telling the files that an earlier report wrote in a folder from the user's own files."""

import hashlib
import json
import re
from collections.abc import Iterable
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from stiqe.reports.document import MAKER

_START_BYTES = 4096
# What each kind of file that a report writes holds near its start.
_MARKS = {
    ".html": f'<meta name="generator" content="{MAKER}',
    ".png": f"Software\0{MAKER}",
    ".xlsx": f"lastModifiedBy>{MAKER}<",
}
_RECORD = re.compile(r"<!-- Files of this report: (\{.*\}) -->\s*\Z")
_PANEL = re.compile(r'<img src="(images/[a-z0-9_-]+\.png)"')

# The pages of releases 0.1.0 and 0.2.0 have no record of their files. They link to some, and the page's title
# tells which others were written with it. Their tables are known by a pattern for the way that they start.
_LINK = re.compile(r'<a href="([a-z0-9_-]+\.(?:png|xlsx|csv))"')
_UNLINKED = {
    "Estimators against human scores": ("mapped-scores.csv", "fits.json"),
    "Paired-comparison study": ("votes.csv", "pairs.csv", "scales.csv", "scores.csv", "labels.csv"),
}
_STARTS = {
    "figures.csv": "estimator,test,impairment,size,figure,value",
    "findings.csv": "estimator,test,finding,probe,severity,message",
    "mapped-scores.csv": "estimator,database,image,reference,distortion,block,human,score,mapped",
    "fits.json": r'\{\s*"format": "stiqe-fits"',
    "votes.csv": r".*,counted\r?\n",
    "pairs.csv": "block,first,second,wins,losses",
    "scales.csv": "block,image,model,score,std,low,high",
    "scores.csv": "image,reference,mos,std,distortion,block",
    "labels.csv": "block,label,score,std,low,high",
}
_WRITING_SECONDS = 60  # a file that was changed this long after its page has been edited since


def record_files(page: Path, names: Iterable[str]) -> None:
    """Add the digests of the report's files to the end of its page."""
    digests = {name: _digest(page.parent / name) for name in sorted(names)}
    with page.open("a", encoding="utf-8") as file:
        file.write(f"\n<!-- Files of this report: {json.dumps(digests)} -->\n")


def files_of_report(page: Path) -> set[str]:
    """Return the files that were written with this page and that no one has changed, relative to its folder."""
    if not page.is_file() or not bears_mark(page):
        return set()
    folder, text = page.parent, page.read_text(encoding="utf-8", errors="replace")
    panels = set(_PANEL.findall(text))
    if record := _RECORD.search(text):
        digests = json.loads(record[1])
        return panels | {
            path.name
            for path in folder.iterdir()
            if path.name in digests and _digest(path) == digests[path.name]
        }
    unlinked = (name for title, names in _UNLINKED.items() if f"<title>{title}<" in text for name in names)
    latest = page.stat().st_mtime + _WRITING_SECONDS
    return panels | {
        name
        for name in (*_LINK.findall(text), *unlinked)
        if (path := folder / name).is_file() and bears_mark(path) and path.stat().st_mtime < latest
    }


def bears_mark(path: Path, header: str | None = None) -> bool:
    """Say whether a file starts as a report's file of its name does, or with the ``header`` of a table."""
    try:
        with path.open("rb") as file:
            data = (
                ZipFile(file).read("docProps/core.xml") if path.suffix == ".xlsx" else file.read(_START_BYTES)
            )
    except PermissionError:  # another program has it to itself, so it will be left as it is
        return path.is_file()
    except (BadZipFile, KeyError, IsADirectoryError):
        return False
    start = data.decode(errors="replace")
    if path.suffix in _MARKS:
        return _MARKS[path.suffix] in start
    pattern = _STARTS.get(re.sub(r"-\d+(?=\.)", "", path.name))  # a file beside an open one is numbered
    return bool(pattern and re.match(pattern, start)) or start.splitlines()[:1] == [header]


def _digest(path: Path) -> str | None:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()[:16]
    except OSError:
        return None
