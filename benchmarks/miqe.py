"""MIQE's agreement with people, its claim of shift invariance, and what it makes of smaller images.

python benchmarks/miqe.py LIVE_FOLDER PHOTOS...
"""

from functools import cache
from pathlib import Path

import click
import numpy as np
import pandas as pd
from PIL import Image

from stiqe.images.files import centre_square, read_image
from stiqe.images.photos import photo_files
from stiqe.plugin.scoring.resampling import decimate
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry import Registry
from stiqe.workers.process import one_thread

SIDE = 512
LEVEL = 30  # as in the invariance test
MOST_CROPPED = 9  # pixels, as in the paper


def agreement(estimator, live):
    table = pd.read_csv(live / "scores.csv")
    scorer = cache(lambda reference: Scorer(estimator, read_image(live / reference)))
    table["score"] = [scorer(row.reference)(read_image(live / row.image)) for row in table.itertuples()]
    groups = {"all": table, **dict(list(table.groupby("distortion")))}
    return {name: -group["score"].corr(group["dmos"], method="spearman") for name, group in groups.items()}


def shifts(estimator, photo, images):
    """The largest less the smallest score over crops of 0 to 9 pixels."""

    def crop(pixels, shift):
        return pixels[shift : SIDE - MOST_CROPPED + shift, shift : SIDE - MOST_CROPPED + shift]

    offsets = range(MOST_CROPPED + 1)
    scorers = [Scorer(estimator, crop(photo, shift)) for shift in offsets]
    for name, image in images.items():
        yield f"{name}, both cropped alike", np.ptp([scorers[k](crop(image, k)) for k in offsets])
        yield f"{name}, the image alone", np.ptp([scorers[0](crop(image, k)) for k in offsets])


def reductions(estimator, photo):
    scorer = Scorer(estimator, photo)
    for factor in (2, 4, 8):
        for name in ("9/7", "sinc"):
            yield f"1/{factor} by {name}", scorer(decimate(photo, factor, name))
        resized = Image.fromarray(photo).resize((SIDE // factor,) * 2, Image.Resampling.LANCZOS)
        yield f"1/{factor} by Pillow's Lanczos", scorer(np.asarray(resized))


def show(title, rows, summaries):
    table = pd.DataFrame(rows, columns=["case", "value"]).groupby("case", sort=False)["value"].agg(summaries)
    print(f"\n{title}\n{table.round(4).rename_axis(None)}")


@click.command(help=__doc__.partition("\n")[0])
@click.argument("live", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("photos", nargs=-1, required=True)
def main(live, photos):
    registry = Registry()
    miqe, shifted, reduced = registry.estimator("miqe"), [], []
    with one_thread():
        sroccs = {name: agreement(registry.estimator(name), live) for name in ("miqe", "miqec")}
        print(f"SROCC with DMOS\n{pd.DataFrame(sroccs).round(3)}")
        for file in photo_files(photos).values():
            photo = centre_square(read_image(file), SIDE)
            images = {name: registry.impairment(name).against(photo, 0)(LEVEL) for name in ("jpeg", "jp2k")}
            shifted += shifts(miqe, photo, images)
            reduced += reductions(miqe, photo)
    show("Variation of miqe over crops, by photo", shifted, ["mean", "max"])
    show("miqe of the undistorted photo, reduced", reduced, ["mean"])


if __name__ == "__main__":
    main()
