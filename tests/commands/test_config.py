import pytest

import stiqe
from stiqe import StiqeError
from stiqe.inputs.config import PRESETS, load_config
from stiqe.inputs.specs import split_specs
from stiqe.registry.chosen import ChosenPlugins

CONFIG = """
preset = "quick"
estimators = ["erreur-carrée", "gmsd"]
seed = 7

[aliases."erreur-carrée"]
estimator = "mse"

[ladders.harsh]
impairment = "jpeg"
values = [20, 10, 2]

[ladders.grain]
impairment = "noise"
first = 1
last = 100
count = 3
spacing = "log"
"""


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_resolves(preset):
    chosen_plugins = ChosenPlugins(load_config(preset))
    assert list(chosen_plugins.estimators) == list(chosen_plugins.config.estimators)
    assert list(chosen_plugins.ladders) == ["noise", "blur", "jpeg", "jp2k"]


def test_flags_beat_the_file_which_beats_its_preset(write_file):
    config = load_config(
        write_file("my.toml", CONFIG), {"sizes": "1024,256", "seed": None, "estimators": "ssim"}
    )
    assert (config.levels, config.seed, config.sizes, config.estimators) == (
        10,
        7,
        ("256", "1024"),
        ("ssim",),
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_own_ladders_and_aliases_in_any_encoding(encoding, tmp_path):
    (tmp_path / "my.toml").write_text(CONFIG, encoding=encoding, newline="\r\n")
    chosen_plugins = ChosenPlugins(load_config(tmp_path / "my.toml"))
    assert {name: each.name for name, each in chosen_plugins.estimators.items()} == {
        "erreur-carrée": "mse",
        "gmsd": "gmsd",
    }
    assert chosen_plugins.ladders["harsh"].ladder == (20, 10, 2)
    assert chosen_plugins.ladders["grain"].ladder == pytest.approx((1, 10, 100))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("estimator = ['ssim']", "Did you mean 'estimators'"),
        ("estimators = ['ms-sim']", "Did you mean 'ms-ssim'"),
        ("estimators = []", "name at least one"),
        ("preset = 'quik'", "Did you mean 'quick'"),
        ("tests = ['monotonic']", "Did you mean 'monotonicity'"),
        ("levels = 0", "levels: Input should be greater"),
        ("sizes = ['big']", "'big' is neither"),
        ("levels = ", "not valid TOML"),
        ("[ladders.a]\nimpairment = 'blur'\nvalue = [1]", "Did you mean 'values'"),
        ("[ladders.a]\nimpairment = 'blur'\nfirst = 1", "both first and last"),
        ("[ladders.a]\nimpairment = 'jpeg'\nvalues = [500, 5]", "from 0 to 100"),
        ("impairments = ['kernel:weights=1 2/3']", "rows of equal length"),
    ],
)
def test_a_bad_config_is_refused_before_any_work(text, message, write_file, tmp_path):
    with pytest.raises(StiqeError, match=message):
        stiqe.compute(output=tmp_path / "run.p", sample=True, config=write_file("my.toml", text))
    assert not (tmp_path / "run.p").exists()


@pytest.mark.parametrize(
    ("text", "specs"),
    [
        ("a, b,", ["a", "b"]),
        ("a:scales=1,2,4,b", ["a:scales=1,2,4", "b"]),
        ("a:run='x,y',b", ["a:run='x,y'", "b"]),
    ],
)
def test_commas_part_estimators_but_not_values(text, specs):
    assert split_specs(text) == specs


@pytest.mark.parametrize("space", ["\u00a0", "\u202f", "\u3000", " \u200b"])
def test_spaces_from_a_web_page_are_spaces_outside_strings(write_file, space):
    text = """~# it's "pasted\nestimators~=~["psnr",~'ssim']~\nplugins = "my~plugin.py" """
    config = load_config(write_file("my.toml", text.replace("~", space)))
    assert (config.estimators, config.plugins[0].name) == (("psnr", "ssim"), f"my{space}plugin.py")


def test_typographic_quotes_are_named(write_file):
    with pytest.raises(StiqeError, match=r"line 2.*typographic “"):
        load_config(write_file("my.toml", "seed = 1\npreset = “quick”"))
