"""Importing the libraries that adapters wrap, and checking what they are given."""

import sys
from collections.abc import Collection
from contextlib import redirect_stdout
from difflib import get_close_matches
from importlib import import_module
from typing import Any

import numpy as np

from stiqe.plugin import Pixels


def library(module: str, package: str) -> Any:
    try:
        with redirect_stdout(sys.stderr):
            return import_module(module)
    except ImportError as error:
        raise ValueError(
            f"{package} cannot be imported ({error}). Install it: pip install {package}"
        ) from error


def check_name(name: str, known: Collection[str]) -> None:
    if name not in known:
        nearest = get_close_matches(name, list(known), n=1)
        remedy = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(sorted(known))}."
        raise ValueError(f"the library has no estimator {name!r}. {remedy}")


def unit_range(image: Pixels) -> Pixels:
    """As float32 from 0 to 1. A deep image's values beyond black and white are clipped, as on a display."""
    return np.clip(image / np.float32(255), 0, 1)
