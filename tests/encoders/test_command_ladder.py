"""Any encoder as a ladder."""

import io
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

import stiqe
from stiqe.pipeline.remake import Remaker
from stiqe.registry import Registry
from stiqe.store.file import read
from stiqe.store.merge import load
from stiqe.store.records import Subject
from stiqe.stress.analysis import Analysis
from stiqe.stress.trial import rung

HOPPER = Subject("hopper.png", "native")


def jpeg_file(image, quality):
    file = io.BytesIO()
    Image.fromarray(image).save(file, "JPEG", quality=quality)
    return file


def test_each_image_is_encoded_once_and_its_bytes_are_stored(
    small_photos, encoder_config, encoder_calls, tmp_path
):
    scores = stiqe.compute(small_photos, tmp_path / "run.p", config=encoder_config())
    assert encoder_calls() == 3 * 3
    photo = np.asarray(Image.open(small_photos / "hopper.png"))
    file = jpeg_file(photo, 50)
    assert read(tmp_path / "run.p").coded_bytes[HOPPER]["mine", 2] == file.tell()
    score = scores.query("estimator == 'psnr' and reference == 'hopper.png' and level == 2")["score"].item()
    assert score == stiqe.score("psnr", photo, np.asarray(Image.open(file)))
    stiqe.compute(small_photos, tmp_path / "run.p", config=encoder_config())
    assert encoder_calls() < 2 * 3 * 3  # a run that resumes makes only a few images again, as a check


@pytest.mark.parametrize(
    ("trouble", "message"),
    [
        ("fails", "exited with status 3: the quantiser gave up"),
        ("hangs", "was stopped after 3 seconds: the quantiser gave up"),
        ("is-silent", "wrote no coded.jpg: the quantiser gave up"),
        ("garbles", "is not an image, or is damaged. Add a decoder"),
        ("crops", "The decoded image has 32×16 pixels, and the photo has 64×64."),
    ],
)
def test_a_broken_encoder_loses_that_image_alone(
    small_photos, encoder_config, tmp_path, caplog, family, trouble, message
):
    timeout = 3 if trouble == "hangs" else None
    scores = stiqe.compute(
        small_photos / "hopper.png", tmp_path / "run.p", config=encoder_config(trouble), timeout=timeout
    )
    assert scores[scores["score"].isna()]["level"].tolist() == [2, 2]
    assert message in caplog.text
    assert not [each for each in family() if trouble in each.cmdline()]
    analysis = Analysis(read(tmp_path / "run.p"))
    assert "fails" not in {finding.kind for finding in analysis.findings}
    assert "leave out 1 image of mine" in next(analysis.notices())
    with pytest.raises(stiqe.StiqeError, match="made no image of hopper"):
        Remaker(analysis.run.results).image(HOPPER, rung("mine", 2).step)


def test_a_new_program_is_noticed_though_its_images_are_the_same(
    small_photos, encoder_config, tmp_path, caplog
):
    photo, config, script = small_photos / "hopper.png", encoder_config(), tmp_path / "encoder.py"
    for name in ("old.p", "run.p"):
        stiqe.compute(photo, tmp_path / name, config=config)
    script.write_text(script.read_text().replace("optimize=False", "optimize=quality == 50"))
    stiqe.compute(photo, tmp_path / "run.p", config=config)
    old, new = read(tmp_path / "old.p"), read(tmp_path / "run.p")
    assert "The mine images changed" in caplog.text
    assert new.images == old.images
    assert new.coded_bytes[HOPPER]["mine", 2] < old.coded_bytes[HOPPER]["mine", 2]
    with pytest.raises(stiqe.StiqeError, match="the encoder mine differ"):
        load([tmp_path / "old.p", tmp_path / "run.p"])


def test_a_result_file_runs_only_the_commands_that_this_user_has_run(
    small_photos, encoder_config, encoder_calls, tmp_path, caplog
):
    config, path, step = encoder_config(), tmp_path / "run.p", rung("mine", 1).step
    stiqe.compute(small_photos / "hopper.png", path, config=config)
    assert Remaker(read(path)).image(HOPPER, step).shape == (64, 64, 3)
    altered = read(path)
    altered.ladders["mine"].options["encode"] += " --more"
    with pytest.raises(stiqe.StiqeError, match="Use --config FILE"):
        Remaker(altered).image(HOPPER, step)
    shutil.rmtree(tmp_path / "cache")
    stiqe.analyze(path, tmp_path / "report")
    assert "Use --config FILE" in caplog.text
    assert encoder_calls() == 4
    caplog.clear()
    stiqe.analyze(path, tmp_path / "report", config=config)
    assert "cannot be shown" not in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("encode=no-such-encoder {input} {coded} {value}:suffix=x:ladder=1", "is not on the PATH"),
        ("encode=sort {input} {output} {value}:suffix=x:ladder=1", "encode needs {coded}"),
        ("encode=sort {input} {value} > {coded}:suffix=x:ladder=1", "without a shell"),
        (
            "encode=sort {input} {coded} {value}:suffix=x:decode=sort {coded}:ladder=1",
            "decode needs {output}",
        ),
        ("encode=sort {input} {coded} {value}:suffix=a/b:ladder=1", "suffix is the ending"),
        ("encode=sort {input} {coded} {value}:ladder=1", "add :suffix="),
        ("encode=sort {input} {coded} {value}:suffix=x", "needs the encoder's settings"),
    ],
)
def test_a_bad_ladder_is_refused_before_any_work(small_photos, options, message):
    with pytest.raises(stiqe.StiqeError, match=message):
        stiqe.compute(small_photos, estimators="psnr", impairments=f"command:{options}", jobs=1)


@pytest.mark.parametrize("photo", ["hopper", "camera"])
def test_cwebp_gives_the_image_and_bytes_that_it_gives_alone(program, samples, tmp_path, photo):
    reference = samples[photo][:96, :130]
    Image.fromarray(reference).save(tmp_path / "in.png")
    subprocess.run(
        [program("cwebp"), "-quiet", "-q", "40", "in.png", "-o", "out.webp"], cwd=tmp_path, check=True
    )
    ladder = Registry().impairment("command:encode=cwebp -q {value} {input} -o {coded}:suffix=webp:ladder=40")
    image, coded_bytes = ladder.with_bytes(reference, 0)(1)
    assert coded_bytes == (tmp_path / "out.webp").stat().st_size
    expected = Image.open(tmp_path / "out.webp").convert("L" if reference.ndim == 2 else "RGB")
    np.testing.assert_array_equal(image, expected)


def test_a_long_command_still_names_a_file(program, small_photos, tmp_path):
    spec = f"command:encode={program('cwebp')}{' -quiet' * 40} -q {{value}} {{input}} -o {{coded}}:suffix=webp:ladder=9"
    manifest = stiqe.impair(small_photos / "aero.png", tmp_path / "out", impairments=spec, sizes=64, jobs=1)
    assert (tmp_path / "out" / manifest["image"].item()).is_file()


def test_a_python_impairment_records_its_bytes(small_photos, tmp_path):
    def encode(reference, quality):
        file = jpeg_file(reference, quality)
        return np.asarray(Image.open(file)), file.tell()

    ladder = stiqe.impairment("mine", ladder=[90, 10], coded=True)(encode)
    small = {"estimators": "psnr", "tests": "monotonicity", "sizes": "native", "jobs": 1}
    stiqe.compute(small_photos, tmp_path / "run.p", impairments=ladder, **small)
    photo = np.asarray(Image.open(small_photos / "hopper.png"))
    assert read(tmp_path / "run.p").coded_bytes[HOPPER]["mine", 2] == jpeg_file(photo, 10).tell()
    with pytest.raises(stiqe.StiqeError, match="Declare it with coded=True"):
        stiqe.impairment("mine", ladder=[90])(encode).against(photo, 0)(1)
    with pytest.raises(stiqe.StiqeError, match="must return its image and a number"):
        stiqe.impairment("mine", ladder=[90], coded=True)(lambda image, _: image).against(photo, 0)(1)
