"""The record of the code that an estimator loaded while it made its scores."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from stiqe.words import listed

# The digest of each module's file by the module's name, and entries whose keys begin with one of the two prefixes.
Code: TypeAlias = dict[str, str]

VERSION = "version of "  # before the name of an installed package
FILE = "file "  # before the name of a file that was read, run or linked without an import
METHOD = "the method of "  # before an estimator's name, for the code of the method that it implements
UNKNOWN = "unknown"  # stands for code that could not be read
MIXED = "mixed"  # stands for code that changed during a run, or that differs between workers

# The libraries that STIQE itself computes with, and how their distributions' names begin. Their versions identify them.
OWN_LIBRARIES = {
    "numpy": "numpy-",
    "scipy": "scipy-",
    "PIL": "pillow-",
    "cv2": "opencv",
    "pywt": "pywavelets-",
}


def combined(first: Mapping[str, str], second: Mapping[str, str]) -> Code:
    """The record of scores of which some were made by each."""
    return {**first, **second} | dict.fromkeys(differences(first, second), MIXED)


def differences(first: Mapping[str, str], second: Mapping[str, str]) -> list[str]:
    """The keys that both records hold, with different values. Versions come first."""
    keys = (key for key in first.keys() & second.keys() if first[key] != second[key])
    return sorted(keys, key=lambda key: (not key.startswith(VERSION), key))


def package_of(key: str) -> str:
    return key.removeprefix(VERSION).partition(".")[0]


def without_own_libraries(keys: Iterable[str]) -> list[str]:
    return [key for key in keys if package_of(key) not in OWN_LIBRARIES]


def named(keys: list[str]) -> str:
    """The first few of these entries, for a message."""
    names = [f"the {key}" if key.startswith((VERSION, FILE)) else key for key in keys]
    return listed(names, most=3)
