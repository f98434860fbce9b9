"""``stiqe study serve``."""

import re
from pathlib import Path
from typing import Any

import click

from stiqe.cli.study.flags import MODES, study_folder


def _screen(_: click.Context, __: click.Parameter, text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d+) *[x×*] *(\d+)", text.strip().lower())
    if not found:
        raise click.BadParameter("give width and height, such as 1440x900.")
    return int(found[1]), int(found[2])


@click.command(context_settings={"show_default": True})
@study_folder
@click.option(
    "--mode", type=MODES, default="online", help="One image at a time, or side by side by keyboard."
)
@click.option("--host", default="127.0.0.1", help="0.0.0.0 lets other machines in.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, metavar="N", help="0 takes any free port."
)
@click.option(
    "--viewers",
    type=click.IntRange(1),
    default=5,
    metavar="N",
    help="Accepted viewers for each task, in this mode.",
)
@click.option(
    "--min-screen", default="1440x900", callback=_screen, metavar="WxH", help="The smallest screen allowed."
)
@click.option(
    "--min-seconds",
    type=click.FloatRange(0),
    metavar="S",
    help="Reject a task whose median pair took less.  [default: 3; lab 2]",
)
@click.option(
    "--abandon-minutes",
    type=click.FloatRange(0, min_open=True),
    default=15,
    metavar="M",
    help="Offer a task again after so long without a vote.",
)
def serve(folder: Path, host: str, port: int, **rules: Any) -> None:
    """Show a study to viewers in their browsers, until Ctrl-C.

    \b
    Examples:
      stiqe study serve study
      stiqe study serve study --mode lab --viewers 6
    """
    from stiqe.study import server
    from stiqe.study.database import Study
    from stiqe.study.protocol import ServingRules

    with Study(folder) as study:
        server.serve(
            study,
            ServingRules(**rules),
            host,
            port,
            lambda address: click.echo(f"Serving {folder} at {address}"),
        )
