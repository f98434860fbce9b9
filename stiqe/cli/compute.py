from pathlib import Path
from typing import Any

import click

from stiqe.cli import options
from stiqe.workers.startup import quick_imports


@click.command("compute")
@options.output("FILE", "The result file.", default="run.p")
@options.computing
@options.shard
def command(output: Path, **flags: Any) -> None:
    """Impair photos, score the images and store the scores.

    If the result file exists, the run resumes, and adds any new photos and estimators.

    \b
    Examples:
      stiqe compute photos/ -o run.p
      stiqe compute photos/ -c quick -e ssim,niqe -o run.p
      stiqe compute photos/ --plugin mine.py -e mine,ssim --sizes 512,1024
      stiqe compute photos/ --shard 2/8 -o part2.p
    """
    with quick_imports():
        from stiqe.api.compute import compute_results

    counts = compute_results(output=output, **flags).counts()
    click.echo("{}: {:,} scores (estimators {}, photos {}, failures {:,}).".format(output, *counts))
