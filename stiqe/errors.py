"""Errors that are the user's to fix, and the words for them."""

from collections.abc import Iterable


class StiqeError(Exception):
    """Bad usage or input. The message names the cause and the remedy; commands print it and exit with 2."""


class ImageSizeError(StiqeError):
    """An image is outside the sizes that an estimator declares."""


def unknown(what: str, name: str, known: Iterable[str]) -> StiqeError:
    """The error for a mistyped name, with the nearest known one or else all of them."""
    from difflib import get_close_matches

    choices = sorted(known)
    nearest = get_close_matches(name.lower(), choices, n=1)
    if nearest:
        remedy = f"Did you mean {nearest[0]!r}?"
    else:
        remedy = f"Choose from: {', '.join(choices)}." if choices else "There are none."
    return StiqeError(f"Unknown {what} {name!r}. {remedy}")


def describe(error: BaseException) -> str:
    """One line for an exception that someone else's code raised."""
    text = " ".join(str(error).split())
    if isinstance(error, StiqeError):
        return text
    return f"{type(error).__name__}: {text}" if text else type(error).__name__
