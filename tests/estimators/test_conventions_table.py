"""Each spec in the table of docs/reference/conventions.md, against the implementation that it is said to reproduce."""

import re
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import pytest
import pywt.data
from PIL import Image
from skimage.color import rgb2gray, rgb2ycbcr
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import stiqe
from stiqe.plugin import quantize

PAGE = (Path(__file__).parents[2] / "docs" / "reference" / "conventions.md").read_text(encoding="utf-8")
SPECS = dict(re.findall(r"^\| (.+) \| `((?:ssim|psnr):\S+)` \|$", PAGE, re.MULTILINE))

psnr = partial(peak_signal_noise_ratio, data_range=255)
ssim = partial(structural_similarity, data_range=255)
wang = partial(ssim, gaussian_weights=True, use_sample_covariance=False)


def after(convert, metric):
    return lambda *pair: metric(*map(convert, pair))


def studio(image):
    return rgb2ycbcr(image)[4:-4, 4:-4, 0]


LIBRARIES = {
    "scikit-image, `structural_similarity(channel_axis=2)`": partial(ssim, channel_axis=2),
    "scikit-image, with `gaussian_weights=True` too": partial(ssim, channel_axis=2, gaussian_weights=True),
    "scikit-image, with `use_sample_covariance=False` too": partial(wang, channel_axis=2),
    "scikit-image, `peak_signal_noise_ratio`": psnr,
    "scikit-image, `peak_signal_noise_ratio` after `rgb2gray`": after(rgb2gray, peak_signal_noise_ratio),
    "OpenCV, `PSNR`": cv2.PSNR,
    "OpenCV, `PSNR` after `cvtColor` to grey": after(
        partial(cv2.cvtColor, code=cv2.COLOR_RGB2GRAY), cv2.PSNR
    ),
    # Recorded from opencv-contrib-python-headless 5.1.0, on the pair below.
    "OpenCV, the mean of `quality.QualitySSIM`'s channels": lambda *_: 0.757764735,
    'Pillow, PSNR after `convert("L")`': after(
        lambda each: np.asarray(Image.fromarray(each).convert("L")), psnr
    ),
    "Super-resolution papers, PSNR at ×4": after(studio, psnr),
    "Super-resolution papers, SSIM at ×4": after(studio, wang),
    "Super-resolution papers, PSNR after MATLAB's `rgb2ycbcr` of `uint8`": after(
        lambda image: np.floor(studio(image) + 0.5), psnr
    ),
}
OCTAVE = {
    "MATLAB, `psnr`": "score = psnr(image, reference);",
    "MATLAB, `ssim` after `rgb2gray`": """
        local = @(plane) imfilter(plane, fspecial('gaussian', 11, 1.5), 'replicate');
        weights = reshape([0.298936021293775 0.587043074451121 0.114020904255103], 1, 1, 3);
        x = round(sum(double(reference) .* weights, 3)); y = round(sum(double(image) .* weights, 3));
        product = local(x) .* local(y); squares = local(x) .^ 2 + local(y) .^ 2;
        map = (2 * product + 2.55 ^ 2) .* (2 * (local(x .* y) - product) + 7.65 ^ 2);
        map = map ./ (squares + 2.55 ^ 2) ./ (local(x .^ 2 + y .^ 2) - squares + 7.65 ^ 2);
        score = mean(map(:));""",
}


@pytest.fixture(scope="module")
def pair():
    """Three unrelated photos as the channels, so that every choice about colour shows."""
    planes = pywt.data.camera(), pywt.data.ascent(), pywt.data.aero()
    reference = np.dstack([plane[100:260, 200:392] for plane in planes])
    smeared = (reference.astype(float) + np.roll(reference, 1, axis=1)) / 2
    return reference, quantize(smeared + np.random.RandomState(0).normal(0, 6, reference.shape))


def assert_reproduced(row, pair, expected):
    tolerance = 1e-5 if SPECS[row].startswith("ssim") else 1e-4
    assert stiqe.score(SPECS[row], *pair) == pytest.approx(expected, abs=tolerance)


def test_every_row_is_tested():
    """piq's are in tests/pytorch."""
    assert set(SPECS) == {*LIBRARIES, *OCTAVE, "piq, `psnr`", "piq, `ssim`"}


@pytest.mark.parametrize("row", LIBRARIES)
def test_a_library(row, pair):
    assert_reproduced(row, pair, LIBRARIES[row](*pair))


@pytest.mark.parametrize("row", OCTAVE)
def test_octave(row, pair, program, write_file):
    program("octave-cli")
    file = write_file("theirs.m", f"function score = theirs(reference, image)\n{OCTAVE[row]}\nend")
    assert_reproduced(row, pair, stiqe.score(f"octave:file={file}:better=higher:color=rgb:type=uint8", *pair))


@pytest.mark.parametrize(
    ("border", "mode"), [("symmetric", "symmetric"), ("mirror", "reflect"), ("zeros", "constant")]
)
@pytest.mark.parametrize("size", [7, 8])
def test_a_border_extends_the_image(pair, border, mode, size):
    padded = (np.pad(image[..., 0], ((size - 1) // 2, size // 2), mode) for image in pair)
    spec = f"ssim:window=uniform:size={size}:channels=red"
    assert stiqe.score(f"{spec}:border={border}", *pair) == stiqe.score(spec, *padded)


def test_an_even_window_scores_whole_windows_only(pair):
    x, y = (image[:8, :8, 0] for image in pair)
    (xx, xy), (_, yy) = np.cov(x.ravel(), y.ravel())
    luminance = (2 * x.mean() * y.mean() + 2.55**2) / (x.mean() ** 2 + y.mean() ** 2 + 2.55**2)
    expected = luminance * (2 * xy + 7.65**2) / (xx + yy + 7.65**2)
    assert stiqe.score("ssim:window=uniform:size=8:covariance=sample", x, y) == pytest.approx(
        expected, abs=1e-4
    )
