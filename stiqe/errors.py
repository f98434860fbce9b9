"""Errors that are the user's to fix, and the words for them."""

from collections.abc import Iterable

LISTED = 16  # the most names that an error lists in full
NEAREST = 4  # the number that it suggests from a longer list
NOTED = 120  # the characters that are kept of an error that has notes


class StiqeError(Exception):
    """Bad usage or input. The message names the cause and the remedy; commands print it and exit with 2."""


class ImageSizeError(StiqeError):
    """An image is outside the sizes that an estimator declares."""


def unknown(what: str, name: str, known: Iterable[str]) -> StiqeError:
    """The error for a mistyped name. It suggests the nearest known one, or else all if they are few, or the nearest."""
    from difflib import get_close_matches

    choices = sorted(known)
    nearest = get_close_matches(name.lower(), choices, n=1)
    if nearest:
        remedy = f"Did you mean {nearest[0]!r}?"
    elif len(choices) > LISTED:
        nearest = get_close_matches(name.lower(), choices, n=NEAREST, cutoff=0)
        remedy = f"The nearest of the {len(choices)} known are: {', '.join(nearest)}."
    else:
        remedy = f"Choose from: {', '.join(choices)}." if choices else "There are none."
    return StiqeError(f"Unknown {what} {name!r}. {remedy}")


def describe(error: BaseException) -> str:
    """One line for an exception that someone else's code raised. One with notes is cut short, to leave them room."""
    text = " ".join(str(error).split())
    if notes := getattr(error, "__notes__", None):
        text = " ".join([f"{text[:NOTED]}…" if len(text) > NOTED else f"{text.rstrip('.')}.", *notes])
    if isinstance(error, StiqeError):
        return text
    return f"{type(error).__name__}: {text}" if text else type(error).__name__
