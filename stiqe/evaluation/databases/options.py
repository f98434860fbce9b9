"""What the user says about a database, from the flags that ``evaluate`` and ``train`` share."""

from collections.abc import Mapping
from pathlib import Path

from stiqe.errors import StiqeError, unknown
from stiqe.evaluation.databases.columns import HEADINGS
from stiqe.evaluation.databases.database import DatabaseOptions
from stiqe.inputs.specs import Assignments, Names, name_list
from stiqe.inputs.tables import key


def database_options(
    *,
    human: str | None,
    columns: Assignments,
    higher_better: Names,
    lower_better: Names,
    where: Assignments,
    images: str | Path | None,
    reference_images: str | Path | None,
    keep_references: bool = False,
) -> DatabaseOptions:
    higher, lower = (set(map(key, name_list(names))) for names in (higher_better, lower_better))
    for name in higher & lower:
        raise StiqeError(f"{name} cannot be in both --higher-better and --lower-better.")
    roles = {key(role): name for role, name in _assigned("--columns", columns, "image=file").items()}
    for role in roles.keys() - HEADINGS.keys():
        raise StiqeError(f"--columns: {unknown('role', role, HEADINGS)}")
    return DatabaseOptions(
        columns=roles | ({"human": human} if human else {}),
        directions={name: "higher" if name in higher else "lower" for name in higher | lower},
        where=_assigned("--where", where, "set=test"),
        images=_folder("--images", images),
        reference_images=_folder("--reference-images", reference_images),
        keep_references=keep_references,
    )


def _assigned(flag: str, given: Assignments, example: str) -> dict[str, str]:
    if isinstance(given, Mapping):
        return {name: str(value) for name, value in given.items()}
    pairs = [item.partition("=") for item in name_list(given)]
    for name, sign, value in pairs:
        if not (name.strip() and value.strip()):
            raise StiqeError(f"{flag} takes pairs such as {example}, and not {name + sign + value!r}.")
    assigned = {name.strip(): value.strip() for name, _, value in pairs}
    if len(assigned) < len(pairs):
        raise StiqeError(f"{flag} names something twice. Give each one value.")
    return assigned


def _folder(flag: str, given: str | Path | None) -> Path | None:
    folder = None if given is None else Path(given).expanduser()
    if folder and not folder.is_dir():
        raise StiqeError(f"{flag}: {folder} is not a folder that exists.")
    return folder
