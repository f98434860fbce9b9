import numpy as np
import pandas as pd
import pytest
from PIL import Image

import stiqe
from stiqe.impairments.jp2k import encode
from stiqe.inputs.config import load_config
from stiqe.plugin.scoring.resampling import decimate, interpolate
from stiqe.registry import Registry
from stiqe.stress.tests.resolution import HALF_SIZE_BYTES

LEVELS = (17, 33, 50)
PLUGIN = """
import stiqe

@stiqe.estimator("mae", kind="full-reference", better="lower")
def mae(reference, image):
    return abs(reference.astype(float) - image).mean()

@stiqe.estimator("bright", kind="no-reference", better="higher")
def bright(image):
    return image.mean()
"""


def mae(reference, image):
    return np.abs(reference.astype(float) - image).mean()


@pytest.fixture(scope="module")
def photo(samples):
    return samples["camera"][100:228, 180:308]


@pytest.fixture(scope="module")
def report(tmp_path_factory, stiqe_cli, photo):
    folder = tmp_path_factory.mktemp("resolution")
    Image.fromarray(photo).save(folder / "photo.png")
    (folder / "mine.py").write_text(PLUGIN)
    flags = "-e mae,miqe,bright --tests resolution --impairments jp2k,blur --levels 3 --sizes native -j 1"
    result = stiqe_cli(
        "run", folder / "photo.png", "--plugin", folder / "mine.py", "-o", folder / "out", *flags.split()
    )
    assert result.exit_code == 0, result.output
    return folder / "out"


@pytest.fixture(scope="module")
def figures(report):
    return pd.read_csv(report / "figures.csv").set_index(["estimator", "impairment", "figure"])["value"]


def test_it_runs_only_when_asked_for():
    assert "resolution" not in load_config().tests


def test_the_figures_are_those_of_the_halved_and_then_impaired_photo(figures, photo):
    halves = list(map(Registry().impairment("jp2k").against(decimate(photo, 2, "sinc"), 0), LEVELS))
    down = np.array(
        [[mae(decimate(photo, 2, f), half) for f in ("sinc", "raised-cosine", "9/7")] for half in halves]
    )
    up = np.array(
        [[mae(photo, interpolate(half, 2, f, photo.shape)) for f in ("bilinear", "9/7")] for half in halves]
    )
    assert figures["mae", "jp2k", "down_up_gap"] == pytest.approx(np.median(up[:, 0] - down[:, 0]))
    assert figures["mae", "jp2k", "down_filter_spread"] == pytest.approx(np.median(np.ptp(down, axis=1)))
    assert figures["mae", "jp2k", "up_filter_spread"] == pytest.approx(np.median(np.ptp(up, axis=1)))
    makers = [Registry().impairment(name).against(photo, 0) for name in ("jp2k", "blur")]
    span = np.ptp([mae(photo, make(level)) for make in makers for level in LEVELS])
    assert figures["mae", "all", "down_up_gap_share"] == pytest.approx(
        figures["mae", "all", "down_up_gap"] / span
    )


def test_miqe_gets_the_half_size_image_as_it_is(report, photo):
    scores = stiqe.export(report / "run.p").query(
        "estimator == 'miqe' and impairment == 'blur' and level == 50"
    )
    half = Registry().impairment("blur").against(decimate(photo, 2, "sinc"), 0)(50)
    found = scores.loc[scores["test"].str.startswith("resolution"), "score"].tolist()
    assert found == pytest.approx([stiqe.score("miqe", photo, half)] * 5)


def test_a_blind_estimator_sits_out_without_failing(figures):
    assert figures["bright", "all", "failures"] == 0
    assert ("bright", "all", "down_up_gap") not in figures


def test_the_report_shows_the_plot(report):
    assert (report / "resolution-native.png").is_file()
    assert "resolution-native.png" in (report / "index.html").read_text(encoding="utf-8")


def test_the_plot_s_file_sizes_are_those_of_the_ladder(samples):
    full, half = (
        len(encode(each, ladder=(0.5,)).data) for each in (samples["aero"], samples["aero"][::2, ::2])
    )
    assert half / full == pytest.approx(HALF_SIZE_BYTES, rel=0.05)
