"""What the subcommands of ``stiqe study`` share."""

import re
from collections.abc import Mapping
from pathlib import Path

import click

from stiqe.errors import StiqeError

MODES = click.Choice(["online", "lab"])

study_folder = click.argument("folder", metavar="STUDY", type=click.Path(path_type=Path))


def size(_: click.Context, __: click.Parameter, text: str | None) -> tuple[int, int] | None:
    """A flag's width and height. One number is both."""
    if text is None:
        return None
    found = re.fullmatch(r"(\d+)(?: *[x×*] *(\d+))?", text.strip().lower())
    if not found:
        raise click.BadParameter("give width and height, such as 1440x900.")
    return int(found[1]), int(found[2] or found[1])


def refuse(given: Mapping[str, object], use: str) -> None:
    """Raise an error if any of these flags has a value, since it would have no effect."""
    for flag, value in given.items():
        if value:
            raise StiqeError(f"{flag} applies to {use}. Leave it out.")
