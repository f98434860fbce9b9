import numpy as np
import pytest

import stiqe
from stiqe import StiqeError
from stiqe.registry import Registry, discovery
from stiqe.registry.fingerprint import fingerprint

MAE = """
from stiqe import estimator

@estimator("{name}", kind="full-reference", better="lower")
def mae(reference, image):
    return abs(reference.astype(float) - image).mean()
"""
PLAIN = """
def distance(reference, image):
    return abs(reference.astype(float) - image).mean()

def contrast(image):
    return image.std()

def darken(reference, amount):
    return reference - float(amount)
"""


@pytest.fixture
def run(small_photos, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small = {"sizes": "native", "levels": 2, "tests": "monotonicity", "jobs": 1}
    return lambda **options: stiqe.compute(small_photos / "aero.png", **small | options)


def scored(scores):
    return set(scores.dropna(subset="score")["estimator"])


def test_a_folder_with_a_broken_file(run, write_file, caplog):
    write_file("plugins/good.py", MAE.format(name="mae"))
    write_file("plugins/bad.py", "\nimport no_such_library")
    assert scored(run(plugins="plugins", estimators="mae,lost,psnr")) == {"mae", "psnr"}
    assert "bad.py failed to import at line 2: ModuleNotFoundError" in caplog.text


def test_a_plugin_joins_a_preset_but_not_a_chosen_list(run, write_file):
    plugin = write_file("mine.py", MAE.format(name="mae"))
    assert scored(run(plugins=plugin, config="quick")) == {"mae", "psnr", "ssim", "gmsd", "piqe"}
    assert scored(run(plugins=plugin, estimators="psnr")) == {"psnr"}


def test_a_package_may_be_named_like_one_of_ours(run, write_file):
    write_file("estimators/__init__.py", "")
    write_file("estimators/maths.py", PLAIN)
    write_file("estimators/mine.py", "from .maths import distance")
    spec = "estimators.mine:distance:better=lower"
    assert scored(run(estimators=spec)) == {spec}


def test_plain_functions_need_no_decorator(run, write_file):
    write_file("plain.py", PLAIN)
    scores = run(
        estimators="plain:distance:better=lower:label=d,plain.py:contrast:better=higher:label=c",
        impairments="plain:darken:ladder=1+2",
    )
    assert scores.query("estimator == 'd' and test == 'monotonicity'")["score"].tolist() == pytest.approx(
        [1, 2], abs=0.01
    )
    assert Registry().estimator("plain:contrast:better=higher").kind == "no-reference"


def test_installed_packages_announce_plugins(run, write_file, tmp_path, monkeypatch, request, caplog):
    write_file("site/their_iqa.py", MAE.format(name="theirs"))
    write_file("site/their_iqa-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: their-iqa\nVersion: 1")
    write_file(
        "site/their_iqa-1.dist-info/entry_points.txt", "[stiqe.estimators]\na = their_iqa\nb = gone:it"
    )
    monkeypatch.syspath_prepend(tmp_path / "site")
    discovery.installed.cache_clear()
    request.addfinalizer(discovery.installed.cache_clear)
    assert scored(run(estimators="theirs")) == {"theirs"}
    assert "plugin b (gone:it) failed to import" in caplog.text


def test_an_estimator_defined_in_a_script_reaches_the_workers(run):
    offset = 3.0

    @stiqe.estimator("local", kind="no-reference", better="higher")
    def local(image):
        return offset

    assert set(run(estimators=[local], jobs=2)["score"]) == {3.0}


def test_a_users_name_beats_a_built_in_with_a_notice(write_file, caplog):
    plugin = write_file("mine.py", MAE.format(name="ssim"))
    assert stiqe.score("ssim", np.zeros((4, 4), np.uint8), np.full((4, 4), 7, np.uint8), plugins=plugin) == 7
    assert "stands in for the built-in" in caplog.text


def test_every_built_in_name_is_known_to_be_taken():
    for kind in discovery.GROUPS:
        assert all(discovery.is_taken(kind, plugin.name) for plugin in discovery.built_ins(kind))
        assert not discovery.is_taken(kind, "ssi")


def test_two_files_cannot_share_a_name(write_file):
    with pytest.raises(StiqeError, match="both define 'mae'"):
        Registry([write_file(name, MAE.format(name="mae")) for name in ("a.py", "b.py")])


def test_a_fingerprint_follows_imports_but_not_the_folder(write_file):
    def of(folder, maths):
        write_file(f"{folder}/maths.py", maths)
        plugin = write_file(f"{folder}/mine.py", "import maths\n" + MAE.format(name="mae"))
        return fingerprint(Registry(plugin).estimator("mae"))

    assert of("a", "K = 1") == of("b", "K = 1") != of("c", "K = 2")


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("sism", "Did you mean 'ssim'"),
        ("skimage:nmae=ssim", "name"),
        ("nowhere:function", "no module 'nowhere'"),
        ("math:sqr", "Did you mean 'sqrt'"),
        ("command", "needs more options: add :run="),
    ],
)
def test_a_bad_spec_says_what_to_write(spec, message):
    with pytest.raises(StiqeError, match=message):
        Registry().estimator(spec)
