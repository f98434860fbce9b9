"""BIQI's and DIIVINE's features against their authors'.

tests/data/authors-features.json holds what the authors' released code gave in GNU Octave 7.3 for two crops of the
sample photos, with matlabPyrTools. Octave has no wavedec2, so BIQI's bands came from conv2 with db9's filters.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import stiqe
from stiqe.estimators import biqi, diivine
from stiqe.estimators.toolkit.svm_files import read_mat
from stiqe.images.files import read_image
from stiqe.plugin import luma

RECORDED = json.loads(
    (Path(__file__).parents[1] / "data" / "authors-features.json").read_text(encoding="utf-8")
)
CROPS = {"hopper": np.s_[100:356, 100:420], "aero": np.s_[:201, :255]}


@pytest.mark.parametrize("photo", CROPS)
@pytest.mark.parametrize(("name", "features"), [("biqi", biqi.features), ("diivine", diivine.features)])
def test_features_match_the_released_code(samples, name, features, photo):
    found = features(np.ascontiguousarray(luma(samples[photo])[CROPS[photo]]))
    assert found == pytest.approx(RECORDED[name][photo], rel=3e-3)  # shapes lie on a grid of 0.001


@pytest.mark.parametrize("image", ["jpeg/buildings_37.png", "gblur/buildings_2.png"])
def test_the_published_diivine_model_was_fitted_on_a_column_of_neighbours(shared_data, image):
    """Its support vectors are the scaled features of LIVE's images."""
    data = read_mat(shared_data / "models" / "diivine" / diivine.FILE)
    experts = list(zip(data["model_reg"], data["a_reg"], data["b_reg"], strict=True))
    pixels = luma(read_image(shared_data / "live" / image))

    def distance(square):
        found = diivine.features(pixels, square=square)
        return min(
            np.abs(each["SVs"].toarray() - (a * found + b)).max(axis=1).min() for each, a, b in experts
        )

    assert distance(square=False) < 0.05 < 0.2 < distance(square=True)


def test_the_square_can_be_asked_for(authors_models, samples):
    image = samples["camera"][:128, 128:256]
    assert stiqe.score("diivine:neighbours=square", image) == stiqe.score("diivine", image)
    arrays = diivine.MODELS.load("authors").arrays
    released = diivine.predict(diivine.features(np.ascontiguousarray(image)), arrays)
    assert stiqe.score("diivine:model=authors:neighbours=square", image) == pytest.approx(released)
    assert stiqe.score("diivine:model=authors", image) != pytest.approx(released)
