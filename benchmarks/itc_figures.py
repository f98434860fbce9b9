"""Print the figures of ITC in docs/measurements/accuracy.md.

python benchmarks/itc_figures.py live $STIQE_DATA/live/scores.csv [ESTIMATOR...]
python benchmarks/itc_figures.py ladders $STIQE_DATA/photos/kodak
"""

from functools import cache
from pathlib import Path

import click
import pandas as pd

from stiqe.images.files import centre_square, read_image
from stiqe.images.photos import photo_files, seed_for
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry import Registry
from stiqe.workers.process import one_thread

ESTIMATORS = (
    "itc",
    "itc:criterion=npd",
    "itc:criterion=pd",
    "itc:statistics=global",
    "itc:wavelet=db1",
    "itc:wavelet=db1:statistics=global",
    "itc:wavelet=db1:statistics=gsm",
    "itc:wavelet=db1:statistics=hmt",
    "bitc-noise",
    "bitc-noise:statistics=global",
    "bitc-blur",
    "bitc-blur:statistics=local",
    "bitc-jpeg",
    "bitc-fading",
)
IMPAIRMENTS = ("noise", "blur", "jpeg", "jp2k", "fading")
SIDE = 512


def srocc(rows: pd.DataFrame) -> float:
    """Scores and truth both rise with distortion, so the sign counts."""
    return rows[["score", "truth"]].corr("spearman").iloc[0, 1]


@click.group(help=__doc__)
@click.pass_context
def main(context: click.Context) -> None:
    context.with_resource(one_thread())


@main.command()
@click.argument("table", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("estimators", nargs=-1)
def live(table: Path, estimators: tuple[str, ...]) -> None:
    """SROCC with LIVE's DMOS."""
    rows = pd.read_csv(table).rename(columns={"dmos": "truth"})
    pixels = cache(lambda name: read_image(table.parent / name))
    figures = {}
    for spec in estimators or ESTIMATORS:
        estimator = Registry().estimator(spec)
        scorers = {name: Scorer(estimator, pixels(name)) for name in set(rows.reference)}
        rows["score"] = [scorers[row.reference](pixels(row.image)) for row in rows.itertuples()]
        figures[spec] = {name: srocc(group) for name, group in [*rows.groupby("distortion"), ("all", rows)]}
    click.echo(pd.DataFrame(figures).T.round(3).to_string())


@main.command()
@click.argument("photos", type=click.Path(exists=True, path_type=Path))
@click.option("--levels", default=10, show_default=True)
def ladders(photos: Path, levels: int) -> None:
    """Each blind estimator's SROCC with the level of its own impairment, and the VIF of the fading ladder."""
    registry, found, fidelity = Registry(), [], []
    vif = registry.estimator("vif")
    for photo, path in photo_files([photos]).items():
        reference = centre_square(read_image(path), SIDE)
        for name in IMPAIRMENTS:
            impairment, blind = (
                registry.impairment(name),
                Scorer(registry.estimator(f"bitc-{name}"), reference),
            )
            make = impairment.against(reference, seed_for(0, reference))
            found += [(name, photo, level, blind(make(level))) for level in impairment.levels(levels)]
            if name == "fading":
                scorer = Scorer(vif, reference)
                fidelity.append({level: scorer(make(level)) for level in (1, 10, 20, 30, 40, 50)})
    click.echo(f"{'':<12}{'all photos':>12}{'mean photo':>12}")
    table = pd.DataFrame(found, columns=["impairment", "photo", "truth", "score"])
    for name, rows in table.groupby("impairment", sort=False):
        click.echo(
            f"{f'bitc-{name}':<12}{srocc(rows):>12.3f}{rows.groupby('photo').apply(srocc).mean():>12.3f}"
        )
    click.echo(f"\nMean VIF of fading, by level\n{pd.DataFrame(fidelity).mean().round(3).to_string()}")


if __name__ == "__main__":
    main()
