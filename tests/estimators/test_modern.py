"""Today's estimators against outside values, and what they do when their program or package is missing."""

import csv
import os
import sys
from functools import cache

import numpy as np
import psutil
import pytest
from skimage.color import deltaE_ciede2000

import stiqe
from stiqe.errors import ImageSizeError, StiqeError
from stiqe.estimators.adapters import libvmaf
from stiqe.estimators.ciede2000 import Lab, difference
from stiqe.images.files import read_image
from stiqe.plugin import quantize
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry import Registry
from stiqe.registry.fingerprint import fingerprint

OUTSIDE = ("vmaf", "vmaf-neg", "flip", "butteraugli", "butteraugli:norm=3")
# The slower ones are given some of the pairs. benchmarks/accuracy.py runs every row.
FEW = ("pairs/I01", "pairs/I19")
IMAGES = {"ssimulacra2": "", "nlpd": "", "ciede2000": "pairs/", "vmaf": "pairs/", "vmaf-neg": "pairs/"}


@pytest.fixture
def installed(unavailable):
    def find(spec):
        try:
            return Registry().estimator(spec)
        except StiqeError as error:
            unavailable(str(error))

    return find


@pytest.fixture(scope="module")
def pixels(shared_data):
    return cache(lambda name: read_image(shared_data / name))


@pytest.fixture
def photo(samples):
    return samples["hopper"][150:217, 200:281]


@pytest.fixture
def nothing_installed(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    for module in ("imageio_ffmpeg", "flip_evaluator", "pycvvdp"):
        monkeypatch.setitem(sys.modules, module, None)
    libvmaf.find_ffmpeg.cache_clear()
    yield
    libvmaf.find_ffmpeg.cache_clear()


def noisy(image, sigma):
    return quantize(image + np.random.default_rng(0).normal(0, sigma, image.shape))


def write_program(path, script):
    if os.name == "nt":
        pytest.skip("the stand-in is a shell script")
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)


@pytest.mark.parametrize("spec", ["ssimulacra2", "nlpd", "ciede2000", *OUTSIDE])
def test_scores_match_outside_values(shared_data, pixels, installed, spec):
    estimator = installed(spec)
    if spec.startswith("butteraugli") and "libjxl 0.7." not in estimator.version:
        pytest.skip(f"the values are libjxl 0.7's, and this is {estimator.version}")
    with (shared_data / "expected-modern.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["estimator"] == spec]
    rows = [row for row in rows if row["image"].startswith(IMAGES.get(spec, FEW))]
    scorer = cache(lambda reference: Scorer(estimator, pixels(reference)))
    assert len(rows) >= 2
    assert {row["image"]: scorer(row["reference"])(pixels(row["image"])) for row in rows} == {
        row["image"]: pytest.approx(float(row["expected"]), rel=0, abs=float(row["tolerance"]))
        for row in rows
    }


def test_ciede2000_agrees_with_scikit_image_at_every_hue():
    colours = np.random.default_rng(0).uniform((0, -100, -100), (100, 100, 100), (2, 5000, 3))
    colours[0, :100, 1:] = 0
    found = difference(*(Lab(*each.T.astype(np.float32)) for each in colours))
    np.testing.assert_allclose(found, deltaE_ciede2000(*colours), rtol=1e-4)


@pytest.mark.parametrize(("spec", "best"), [("ssimulacra2", 100), ("nlpd", 0), ("ciede2000", 0)])
def test_a_copy_has_exactly_the_best_score(photo, spec, best):
    assert stiqe.score(spec, photo, photo) == best


@pytest.mark.parametrize("spec", ["ssimulacra2", "nlpd", "ciede2000", *OUTSIDE])
def test_a_deep_image_is_scored_unrounded(installed, photo, spec):
    estimator, image = installed(spec), noisy(photo, 8)
    assert estimator(photo.astype(np.float32), image) == pytest.approx(estimator(photo, image), rel=0.01)
    faint = (photo + np.random.default_rng(0).uniform(-0.4, 0.4, photo.shape)).astype(np.float32)
    assert estimator(photo, faint) != estimator(photo, photo.astype(np.float32))
    assert np.isfinite(estimator(photo, photo * np.float32(3) - 200))


@pytest.mark.parametrize("spec", OUTSIDE)
def test_outside_estimators_keep_their_declarations(installed, photo, spec):
    estimator = installed(spec)
    scores = [estimator(photo, noisy(photo, sigma)) for sigma in (0, 10, 40)]
    assert scores == sorted(set(scores), reverse=estimator.better == "higher")
    smallest = photo[: estimator.min_size, : estimator.min_size, 0]
    assert estimator.range[0] <= estimator(smallest, 255 - smallest) <= estimator.range[1]


def test_vmaf_refuses_a_size_that_would_crash_libvmaf(installed, photo):
    with pytest.raises(ImageSizeError, match="33×33"):
        installed("vmaf")(photo[:16], photo[:16])


def test_one_ffmpeg_serves_every_size_and_is_replaced_if_it_dies(installed, photo):
    vmaf = installed("vmaf")
    libvmaf._close()
    pairs = [(each, noisy(each, 10)) for each in (photo, photo[1:], photo[:40, :50], photo[::-1])]
    scores = [vmaf(*pair) for pair in pairs]
    assert [vmaf(*pair) for pair in reversed(pairs)] == scores[::-1]
    (ffmpeg,) = [child for child in psutil.Process().children() if "ffmpeg" in child.name()]
    ffmpeg.kill()
    with pytest.raises(RuntimeError, match="ffmpeg ended"):
        vmaf(*pairs[0])
    assert vmaf(*pairs[0]) == scores[0]


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("vmaf", "pip install imageio-ffmpeg"),
        ("flip", "pip install flip-evaluator"),
        ("cvvdp", "pip install cvvdp"),
        ("butteraugli", "apt install libjxl-devtools"),
    ],
)
def test_a_missing_one_is_listed_and_says_how_to_install_it(
    nothing_installed, stiqe_cli, small_photos, tmp_path, name, remedy
):
    assert name in set(stiqe.list_estimators()["name"])
    result = stiqe_cli("compute", small_photos, "-e", f"psnr,{name}", "-o", tmp_path / "run.p")
    assert result.exit_code != 0
    assert remedy in " ".join(result.output.split())
    assert not list(tmp_path.glob("run*"))


def test_an_ffmpeg_without_libvmaf_is_refused_with_its_reason(nothing_installed, tmp_path):
    write_program(tmp_path / "ffmpeg", "echo \"No such filter: 'libvmaf'\" >&2; exit 8")
    with pytest.raises(StiqeError, match=r"pip install imageio-ffmpeg.*No such filter"):
        Registry().estimator("vmaf")


def test_an_ffmpeg_on_the_path_serves(installed, request, tmp_path):
    version, program = installed("vmaf").version, libvmaf.find_ffmpeg()[0]
    request.getfixturevalue("nothing_installed")
    write_program(tmp_path / "ffmpeg", f'exec "{program}" "$@"')
    assert libvmaf.find_ffmpeg() == (str(tmp_path / "ffmpeg"), version)


def test_butterauglis_version_is_in_its_fingerprint(nothing_installed, tmp_path):
    found = []
    for number in ("0.7.0", "0.11.1"):
        write_program(tmp_path / "butteraugli_main", f"# {number}")
        write_program(tmp_path / "cjxl", f"echo cjxl v{number} [AVX2]")
        found.append(Registry().estimator("butteraugli"))
        assert found[-1].version.startswith(f"libjxl {number},")
    assert fingerprint(found[0]) != fingerprint(found[1])


@pytest.mark.parametrize(("spec", "message"), [("butteraugli:norm=0", "1 or more"), ("flip:ppd=0", "from 1")])
def test_a_bad_option_is_refused(spec, message):
    with pytest.raises(StiqeError, match=message):
        Registry().estimator(spec)


def test_the_modern_preset_names_all_that_it_lacks_at_once(nothing_installed, small_photos):
    with pytest.raises(StiqeError, match=r"(?s)imageio-ffmpeg.*libjxl-devtools.*flip-evaluator"):
        stiqe.compute(small_photos, config="modern")


def test_vmaf_in_a_runs_batches_is_as_it_is_alone_and_reported_with_its_version(
    installed, small_photos, tmp_path
):
    version, specs = installed("vmaf").version, ["vmaf", "vmaf:batch=1"]
    small = {"sizes": 64, "levels": 3, "tests": "monotonicity", "impairments": "noise", "jobs": 1}
    scores = stiqe.compute(small_photos, tmp_path / "run.p", estimators=specs, **small)
    together, alone = (scores.loc[scores["estimator"] == spec, "score"].tolist() for spec in specs)
    assert together == alone
    stiqe.analyze(tmp_path / "run.p", tmp_path / "report")
    assert version in next((tmp_path / "report").glob("*.html")).read_text(encoding="utf-8")
