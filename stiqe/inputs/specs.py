"""Lists of names and paths, as users write them in flags, configs and calls."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

Paths: TypeAlias = str | Path | Iterable[str | Path]
Names: TypeAlias = str | Iterable[str] | None
Assignments: TypeAlias = Mapping[str, str] | Names  # or as text, such as "image=file"

NATIVE = "native"  # the size of a photo that is left as it is

_WORD = re.compile(r"""(?:"[^"]*"|'[^']*'|\[[^\]]*\]|[^,])+""")


def path_list(given: Paths) -> list[str | Path]:
    return [given] if isinstance(given, str | Path) else list(given)


def name_list(given: Names) -> list[str]:
    return list(map(str, split_specs(given or ())))


def split_specs(given: Any) -> list[Any]:
    """A list from one value, several, or text with commas.

    A comma stays in an option's value if it is quoted, in brackets, or followed by a number.
    """
    is_one = isinstance(given, str) or callable(given)  # such as a torch.nn.Sequential
    items = given if isinstance(given, Iterable) and not is_one else [given]
    return [spec for item in items for spec in (_split(item) if isinstance(item, str) else [item])]


def _split(text: str) -> list[str]:
    specs: list[str] = []
    for word in filter(None, map(str.strip, _WORD.findall(text))):
        if specs and "=" in specs[-1] and re.match(r"[-+.]?\d+(?![a-df-z])", word):
            specs[-1] += f",{word}"
        else:
            specs.append(word)
    return specs
