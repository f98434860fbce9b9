import json
from pathlib import Path

import numpy as np
import pytest

from stiqe import StiqeError
from stiqe.evaluation.definitions import MAPPINGS
from stiqe.evaluation.fits_file import FitKey, read_fits
from stiqe.evaluation.mappings import fit

FIXTURE = Path(__file__).parents[1] / "data" / "fits-v1.json"
X = np.linspace(-1, 1, 60) / np.linspace(-1, 1, 60).std()

# The thesis's equations 2.1 to 2.4.
CURVES = {
    "logistic5": 3 * (0.5 - 1 / (1 + np.exp(4 * (X - 0.3)))) + 0.2 * X + 1,
    "logistic5-monotonic": 3 * (0.5 - 1 / (1 + np.exp(4 * (X - 0.3)))) + 0.2 * X + 1,
    "logistic4-1": 1 + 4 / (1 + 2 * np.exp(X - 0.5)),
    "logistic4-2": 1 + (5 - 1) / (1 + 0.5 * np.exp(X + 0.2)),
    "logistic4-3": 1 + (5 - 1) / (1 + np.exp(-3 * (X + 0.4))),
    "monotonic": -np.floor(X * 2),
}


@pytest.mark.parametrize("mapping", MAPPINGS)
def test_a_fit_recovers_its_own_curve(mapping):
    assert fit(mapping, X, CURVES[mapping])(X) == pytest.approx(CURVES[mapping], abs=1e-6)


@pytest.mark.parametrize("mapping", MAPPINGS)
@pytest.mark.parametrize(("factor", "offset"), [(1e-200, 0), (1e200, 0), (-1e-6, 1), (1, 1e6)])
def test_a_fit_is_the_same_at_any_scale(rated, mapping, factor, offset):
    scores, human = rated.psnr.to_numpy(), rated.mos.to_numpy()
    scaled = scores * factor + offset
    assert fit(mapping, scaled, human)(scaled) == pytest.approx(fit(mapping, scores, human)(scores), abs=1e-4)


def test_monotonic_regression_pools_violations_and_ties():
    scores = np.array([1, 2, 3, 4, 4, 5, np.inf])
    mapped = fit("monotonic", scores, np.array([1, 3, 2, 4, 6, 7, 0]))(scores)
    assert mapped == pytest.approx([1, 2.5, 2.5, 5, 5, 7, np.nan], nan_ok=True)


def test_an_outlying_score_does_not_flatten_the_fit():
    scores, human = np.append(X, 1e4), np.append(CURVES["logistic4-3"], 5)
    assert fit("logistic4-3", scores, human)(scores) == pytest.approx(human, abs=1e-3)


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    "curve", [3 * np.tanh(3 * X) - X, 2 * X - 2.5 * np.tanh(1.2 * X) + X**3 / 9, np.tanh(X + 1) - X / 5]
)
def test_the_default_mapping_never_turns_within_its_scores(curve, direction):
    human, between = direction * curve, np.linspace(X[0], X[-1], 2000)
    free, held, simpler = (fit(name, X, human) for name in ("logistic5", MAPPINGS[0], "logistic4-3"))
    assert len(set(np.sign(np.diff(free(between))))) == 2
    assert (direction * np.diff(held(between)) >= 0).all()
    errors = [np.square(each(X) - human).sum() for each in (free, held, simpler)]
    assert errors[0] < errors[1] <= errors[2] * 1.001


def test_the_default_mapping_is_logistic5_where_that_does_not_turn():
    assert fit(MAPPINGS[0], X, CURVES["logistic5"]) == fit("logistic5", X, CURVES["logistic5"])


def test_saved_fits_of_version_1_still_apply(rated, evaluated):
    saved = read_fits(FIXTURE)[FitKey("psnr", "all", "", "higher")]
    assert saved(np.array([35.0, 40.0])) == pytest.approx([3, 1 + 4 / (1 + np.exp(-2))])
    expected = np.sqrt(np.mean((1 + 4 / (1 + np.exp(-2 * (rated.psnr - 35) / 5)) - rated.mos) ** 2))
    assert evaluated(rated, fits=FIXTURE)["psnr", "all", "rmse"] == pytest.approx(expected)
    for table in (rated.rename(columns={"psnr": "ssim"}), rated.rename(columns={"mos": "dmos"})):
        with pytest.raises(StiqeError, match="has no fit"):
            evaluated(table, fits=FIXTURE)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 2}, "newer STIQE"), ({"format": "x"}, "not a fits.json"), ({"fits": [{}]}, "required")],
)
def test_other_files_are_refused(write_file, change, message):
    with pytest.raises(StiqeError, match=message):
        read_fits(write_file("fits.json", json.dumps(json.loads(FIXTURE.read_text()) | change)))
