"""The columns of any table: the spread of the human scores, names of the user's own, and where the images are."""

import numpy as np
import pytest

from stiqe import StiqeError

AUC = "psnr", "all", "auc_different_similar"


@pytest.fixture
def plain(rated):
    return rated.drop(columns=["std", "distortion"])


@pytest.mark.parametrize(
    "spread",
    [
        lambda se: {"std": 5 * se, "N": 25},
        lambda se: {"MOS SD": 5 * se, "num_ratings": 25, "ci": 9 * se},
        lambda se: {"var": 25 * se**2, "count": 25},
        lambda se: {"se": se},
        lambda se: {"std": 5 * se, "mos_sem": se},
        lambda se: {"CI95": 1.959964 * se},
        lambda se: {"ci_low": 3 - 1.959964 * se, "ci_high": 3 + 1.959964 * se},
    ],
)
def test_each_way_to_state_the_standard_error(rated, plain, evaluated, caplog, spread):
    figures = evaluated(plain.assign(**spread(rated["std"])), mapping="monotonic")
    assert figures[AUC] == evaluated(plain.assign(std=rated["std"]), observers=1, mapping="monotonic")[AUC]
    assert set(figures.index.get_level_values("estimator")) == {"psnr"}
    assert not caplog.text


def test_a_std_without_votes_is_said_to_be_taken_as_the_error(rated, plain, evaluated, caplog, tmp_path):
    numbered = plain.assign(std=rated["std"], n=np.arange(40))
    assert evaluated(numbered, output=tmp_path / "out")[AUC] == evaluated(rated, observers=1)[AUC]
    for text in (caplog.text, (tmp_path / "out/index.html").read_text(encoding="utf-8")):
        assert "taken as the standard error of the mos" in text
        assert "--observers N" in text


def test_a_column_that_is_called_an_estimator_is_one(plain, evaluated):
    figures = evaluated(plain.assign(se=-plain.psnr), lower_better="se")
    assert figures["se", "all", "srocc"] == pytest.approx(figures["psnr", "all", "srocc"])


def test_columns_of_other_names_and_some_rows(rated, evaluated):
    names = {"image": "Bild", "mos": "Note", "std": "Streuung", "distortion": "Art"}
    table = rated.assign(Teil=["Test", "train"] * 20).rename(columns=names)
    with pytest.raises(StiqeError, match="--columns image=NAME"):
        evaluated(table)
    found = evaluated(
        table,
        columns="image=Bild,human=Note,std=Streuung,distortion=art",
        higher_better="note",
        where={"teil": "test"},
    )
    assert found.equals(evaluated(rated[::2]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "imag=x"}, "Did you mean 'image'"),
        ({"columns": "image"}, "such as image=file"),
        ({"columns": {"std": "spread"}}, "no column spread"),
        ({"where": "set=test"}, "Unknown column 'set'"),
        ({"where": "distortion=jpg"}, "Did you mean 'jpeg'"),
        ({"images": "nowhere"}, "--images: nowhere is not a folder"),
    ],
)
def test_mistakes_in_the_flags(rated, evaluated, options, message):
    with pytest.raises(StiqeError, match=message):
        evaluated(rated, **options)
