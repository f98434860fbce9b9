import re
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


def test_a_missing_library_is_named_before_any_work(compute, monkeypatch):
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    assert re.search("JPEG XL codec is not installed.* pip install .* imagecodecs", compute("jpeg,jxl"))


def test_a_codec_that_pillow_lacks_is_named_before_any_work(compute, monkeypatch):
    monkeypatch.setattr(features, "check", lambda feature: feature != "avif")
    assert re.search("avif codec is not installed.* pip install .* pillow", compute("webp,avif"))


@pytest.mark.parametrize("name", ["jpeg-xl", "JPEGXL"])
def test_a_codecs_other_name_leads_to_its_ladder(compute, name):
    assert "Did you mean 'jxl'?" in compute(name)
