from typing import Any

import click

from stiqe.cli import options
from stiqe.cli.printing import echo_table


@click.command("train")
@click.argument("estimator")
@options.photos
@options.output("FILE", "The model file to write, such as mine.npz.", required=True)
@click.option("--scores", metavar="TABLE", help="Train on human scores: a table, or a database's folder.")
@options.database
@click.option(
    "--labels",
    multiple=True,
    metavar="A,B",
    help="The full-reference estimators that give proxy labels.  [default: vif,ms-ssim,gmsd]",
)
@options.impairments
@click.option(
    "--sizes",
    multiple=True,
    metavar="N,M",
    help="Sides of the centred squares to use, or 'native'.  [default: 512 for ladders, else native]",
)
@click.option("--levels", type=int, metavar="N", help="Take N levels of each ladder.  [default: 8]")
@options.seed
@click.option(
    "--folds", default=5, show_default=True, metavar="N", help="Of the cross-validation; 0 for none."
)
@options.plugins
@options.jobs
def command(estimator: str, photos: tuple[str, ...], **flags: Any) -> None:
    """Fit an estimator's model on your photos, or on human scores.

    PHOTOS are pristine. niqe, il-niqe and bitc learn from them as they are; brisque, biqi, diivine and cornia from
    their ladders, with proxy labels. A TABLE has the columns image, reference, and mos or dmos. The cross-validation,
    split by reference, is printed.

    \b
    Examples:
      stiqe train niqe scans/ -o scans.npz
      stiqe train brisque --scores ratings.csv -o rated.npz
      stiqe score -e niqe:model=scans.npz new-scan.png
    """
    from stiqe import train

    validation = train(estimator, photos, **flags)
    if len(validation):
        echo_table(
            validation.assign(**{key: validation[key].map("{:.3f}".format) for key in ("srocc", "plcc")})
        )
