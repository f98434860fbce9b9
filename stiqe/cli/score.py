import csv
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stiqe.cli import options
from stiqe.cli.printing import echo_rows
from stiqe.errors import StiqeError
from stiqe.workers.startup import quick_imports

if TYPE_CHECKING:
    from stiqe.api.score_pairs import ScoreRow


@click.command("score")
@click.argument("images", nargs=-1, metavar="[REFERENCE] IMAGE...")
@options.estimators
@click.option("--pairs", metavar="FILE", help="A table with the columns reference and image, relative to it.")
@options.data_range
@click.option("--crop", type=click.IntRange(min=0), metavar="N", help="Drop N pixels at each border.")
@options.table_format
@options.config
@options.plugins
@options.workers
def command(images: tuple[str, ...], pairs: str | None, style: str, **flags: Any) -> None:
    """Score images as they are: at their full depth, and never resized.

    The files of two folders are paired by stem. No-reference estimators take a folder, or any number of files; of
    exactly two, the first is the reference. If a score fails, the others are still printed, and the exit status is 2.

    \b
    Examples:
      stiqe score -e ssim,vif original.png compressed.jpg
      stiqe score -e psnr:channels=y-studio --crop 4 originals/ outputs/
      stiqe score -e psnr --data-range=-1024..3071 scan.tif denoised.tif
      stiqe score -e niqe photos/
      stiqe score -e ssim --pairs pairs.csv --format csv
    """
    if bool(images) == bool(pairs):
        raise click.UsageError("Give IMAGE, or REFERENCE IMAGE, or --pairs FILE. Each image may be a folder.")
    with quick_imports():
        from stiqe.api.score_pairs import FileScoring

    scoring = FileScoring(**flags)
    rows = scoring.of_table(Path(pairs)) if pairs else scoring.of_arguments(images)
    failed = [row for row in rows if math.isnan(row.score)]
    if style == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(["estimator", "reference", "image", "score"])
        writer.writerows([*row[:3], "" if math.isnan(row.score) else repr(float(row.score))] for row in rows)
    elif len(failed) < len(rows):
        many = len(images) > 2 or any(Path(place).is_dir() for place in images)
        _echo_text(rows, names=bool(pairs) or many, means=many)
    if failed:
        more = f" ({len(failed) - 1} more failed.)" if len(failed) > 1 else ""
        raise StiqeError(f"{failed[0].estimator} failed on {failed[0].image}: {failed[0].message}{more}")


def _echo_text(rows: Sequence["ScoreRow"], *, names: bool, means: bool) -> None:
    alone = means and not any(row.reference for row in rows)
    columns = ["estimator", *(["reference"] * (not alone) + ["image"]) * names, "score"]
    lines = [[getattr(row, column) for column in columns] for row in rows]
    for estimator in dict.fromkeys(row.estimator for row in rows) if means else ():
        own = [row.score for row in rows if row.estimator == estimator]
        scores = [score for score in own if not math.isnan(score)]
        label = "mean" if len(scores) == len(own) else f"mean without {len(own) - len(scores)} failed"
        lines.append(
            [estimator, *[""] * (not alone), label, sum(scores) / len(scores) if scores else math.nan]
        )
    echo_rows(lines, columns if names else ())
