import sys

import pytest
from PIL import features


@pytest.fixture
def compute(stiqe_cli, small_photos, tmp_path):
    def refused(impairments):
        output = tmp_path / "run.p"
        result = stiqe_cli("compute", small_photos, "-e", "psnr", "--impairments", impairments, "-o", output)
        assert result.exit_code == 2
        assert [path.name for path in tmp_path.iterdir()] == ["photos"]
        return result.output

    return refused


def test_a_missing_extra_is_named_before_any_work(compute, monkeypatch):
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    assert "'codecs' extra: pip install imagecodecs" in compute("jpeg,jxl")


def test_a_codec_that_pillow_lacks_is_named_before_any_work(compute, monkeypatch):
    monkeypatch.setattr(features, "check", lambda feature: feature != "avif")
    message = compute("webp,avif")
    assert "without avif" in message
    assert "pip install" in message


@pytest.mark.parametrize("name", ["jpeg-xl", "JPEGXL"])
def test_a_codecs_other_name_leads_to_its_ladder(compute, name):
    message = compute(name)
    assert "Did you mean 'jxl'?" in message
    assert "pip install imagecodecs" in message
