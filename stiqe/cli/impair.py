from pathlib import Path
from typing import Any

import click

from stiqe.cli import options


@click.command("impair")
@options.photos
@options.output("DIR", "The folder for the images and manifest.csv.", default="impaired")
@options.ladders
@click.option("--level", type=int, multiple=True, metavar="L", help="Only this level. May be repeated.")
@click.option("--shift", type=int, multiple=True, metavar="K", help="The invariance test's crop at offset K.")
@click.option(
    "--image", multiple=True, metavar="NAME", help="An image of a result file, as the report names it."
)
@click.option(
    "--photos", "moved_photos", multiple=True, metavar="DIR", help="Where a result file's photos have moved."
)
@options.jobs
def command(output: Path, **flags: Any) -> None:
    """Write impaired images, with a manifest.

    They are the very images that `stiqe compute` scores, and `stiqe score --pairs` reads the manifest. Given a result
    file in place of photos, it writes the images of its findings.

    \b
    Examples:
      stiqe impair photos/ --levels 5 -o impaired
      stiqe impair cat.jpg --impairments jpeg --level 12 --level 40
      stiqe impair cat.jpg --impairments "kernel:weights=1 1 1 1 1" --level 50
      stiqe impair report/run.p -o findings
    """
    from stiqe import impair

    manifest = impair(output=output, **flags)
    click.echo(f"{output}: {len(manifest):,} images, listed in manifest.csv.")
