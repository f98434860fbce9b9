"""``stiqe compare``."""

import json
import sys
from pathlib import Path
from typing import Any

import click

from stiqe.cli import options

DIFFERENT = 1


@click.command("compare")
@options.photos
@options.estimators
@options.sample
@options.output("DIR", "The folder for the plot and the images.", default="comparison")
@click.option(
    "--tolerance",
    type=float,
    metavar="SHARE",
    help="How far scores may differ, as a share of the span of the scores.  [default: 0.0001]",
)
@click.option("--format", "style", type=click.Choice(["text", "json"]), default="text", help="Of the result.")
@options.config
@options.plugins
@options.timeout
def command(photos: tuple[str, ...], output: Path, style: str, **flags: Any) -> None:
    """Say whether two estimators are the same, and if not, why.

    Without B, it compares A with the nearest built-in. It exits with 0 if they agree, and with 1 if not.

    \b
    Examples:
      stiqe compare -e skimage:name=ssim,ssim --sample
      stiqe compare -e mine:my_psnr:better=higher:color=rgb photos/
      stiqe compare -e port.py:iqa:better=higher,octave:file=iqa.m:better=higher --sample
    """
    from stiqe import compare
    from stiqe.reports.folder import PAGE

    result = compare(photos, output, **flags)
    if style == "json":
        largest = min(result.largest_difference, sys.float_info.max)  # JSON has no infinity
        fields = {"same": result.same, "largest_difference": largest, "explained_by": result.explained_by}
        click.echo(json.dumps(fields))
    else:
        click.echo(result)
    click.echo(f"The plot and the images: {output / PAGE}", err=True)
    if not result.same:
        raise click.exceptions.Exit(DIFFERENT)
