"""An input on which an estimator fails is reduced to the simplest that still does, and no bug hides another."""

import numpy as np
import pytest
from PIL import Image

import stiqe
from stiqe.images.files import read_image
from stiqe.store.file import read
from stiqe.stress.analysis import Analysis
from stiqe.stress.answers import answers
from stiqe.stress.report.terminal import answers_text
from stiqe.stress.tests.robustness import simplest


def mse(x, y):
    return ((x.astype(float) - y) ** 2).mean()


def unless(fails):
    return lambda x, y: np.nan if fails(x, y) else mse(x, y)


SLIPS = {
    "norm": unless(lambda _, y: not y.any(axis=2).all()),
    "variance": unless(lambda x, _: not np.ptp(x)),
    "logarithm": unless(np.array_equal),
    "root": unless(lambda x, y: ((x - x.mean()) * (y - y.mean())).mean() < 0),
    "chroma": unless(lambda x, _: not np.ptp(x, axis=2).any() and np.ptp(x)),
    "blocks": lambda x, y: mse(x.reshape(len(x) // 2, 2, -1), y.reshape(len(y) // 2, 2, -1)),
    "three": lambda x, y: ((x - y)[: len(x) // 2] ** 2).mean() if y.any() else np.nan,
}


@pytest.fixture(scope="module")
def run(tmp_path_factory, samples):
    folder = tmp_path_factory.mktemp("simplest")
    Image.fromarray(samples["hopper"][120:248, 160:288]).save(folder / "hopper.png")
    plugins = [
        stiqe.estimator(name, kind="full-reference", better="lower", color="rgb")(function)
        for name, function in SLIPS.items()
    ]
    options = {"tests": "robustness,blind-spots", "sizes": "native", "jobs": 1}
    stiqe.compute(folder, folder / "run.p", estimators=plugins, **options)
    return folder / "run.p"


@pytest.mark.parametrize(
    ("name", "cause", "words"),
    [
        ("norm", "returns-nan-on-black", "32×32 pixels, in which one pixel of the image is black"),
        ("variance", "returns-nan-on-flat-areas", "all of the reference is flat grey"),
        ("logarithm", "returns-nan-on-copies", "all of the image is equal to the reference"),
        ("root", "returns-nan-on-the-negative", "is the negative of the reference"),
        ("chroma", "returns-nan-on-grey-images", "an ordinary grey pair"),
        ("blocks", "raises-on-some-shapes", "ValueError: cannot reshape"),
    ],
)
def test_the_simplest_input_names_the_cause(run, name, cause, words):
    ((first, *_),) = answers(Analysis(read(run)), name).bugs
    assert first.cause == cause and words in first.message


def test_the_simplest_input_is_the_one_that_is_shown(run, tmp_path):
    (image,) = Analysis(read(run)).findings_of("norm")[0].case.images
    written = stiqe.impair(run, tmp_path, image=str(image))["image"].item()
    assert np.count_nonzero(~read_image(tmp_path / written).any(axis=2)) == 1


def test_no_bug_hides_another_in_the_terminal(run):
    text = " ".join(answers_text(Analysis(read(run))).partition("\n\n")[0].split())
    assert "three Code: 3 bugs" in text
    assert all(words in text for words in ("NaN where an image is black", "wrap or overflow", "only the top"))


def test_a_file_with_no_reduction_is_finished_and_keeps_its_fault(run):
    results = read(run)
    results.searches = {key: found for key, found in results.searches.items() if key[2] != simplest.STEP}
    analysis = Analysis(results)
    assert not analysis.unfinished and analysis.findings_of("norm")[0].cause == "returns-nan"
