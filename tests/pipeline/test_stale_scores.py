"""A stored score is reused only if all the code that made it is unchanged."""

import pickle
import shutil
import subprocess
import sys

import pytest
from pandas.testing import assert_frame_equal

import stiqe
from stiqe import StiqeError
from stiqe.registry import Registry
from stiqe.registry.fingerprint import fingerprint

PLUGIN = """
import runpy
from importlib import import_module
from pathlib import Path
from stiqe import estimator

HERE = Path(__file__).parent

@estimator("mine", kind="full-reference", better="lower")
def mine(reference, image):
    with open(HERE / "calls", "a") as calls:
        calls.write(".")
    error = {}
    return error(reference, image)
"""
IMPORTING = PLUGIN.format('import_module("mylib." + "errors").error')
ERROR = "def error(reference, image):\n    return abs(reference.astype(float) - image).mean()\n"
EDITED = ERROR + "# No spot check can see this edit.\n"


@pytest.fixture
def scored(compute, write_file, small_photos, tmp_path, monkeypatch, caplog):
    """``scored()`` runs the plugin into run.p, and tells whether every image was scored."""
    write_file("mine.py", IMPORTING)
    write_file("site/mylib/__init__.py", "")
    write_file("site/mylib/errors.py", ERROR)
    monkeypatch.syspath_prepend(tmp_path / "site")

    def run(output="run.p", **options):
        (tmp_path / "calls").write_text("")
        caplog.clear()
        options = {"plugins": tmp_path / "mine.py", "estimators": "mine"} | options
        scores = compute(tmp_path / output, small_photos / "camera.png", **options)
        return (tmp_path / "calls").stat().st_size >= len(scores) and (
            output != "run.p" or "again" in caplog.text
        )

    return run


def as_released(path):
    plain = pickle.loads(path.read_bytes())
    del plain["code"]
    path.write_bytes(pickle.dumps(plain | {"version": 2}))


def test_an_edit_to_a_module_that_is_imported_late_counts_and_one_beside_it_does_not(
    scored, write_file, caplog
):
    scored()
    write_file("site/mylib/unused.py", "")
    assert not scored()
    write_file("site/mylib/errors.py", EDITED)
    assert scored()
    assert "Code that mine uses has changed: mylib.errors." in caplog.text


def test_a_run_that_mixes_two_versions_of_a_library_says_so_once(scored, write_file, caplog):
    """The plugin's first process edits the library and dies, so the next one imports the edited library."""
    edit = f"(HERE / 'site/mylib/errors.py').write_text({EDITED!r})"
    dying = f'calls.write("."); calls.tell() == 2 and (calls.flush(), {edit}, __import__("os")._exit(1))'
    write_file("mine.py", IMPORTING.replace('calls.write(".")', dying))
    scored(levels=20)
    assert caplog.text.count("The scores of mine come from more than one version of mylib.errors.") == 1
    assert scored(levels=20) and "more than one version" not in caplog.text


def test_a_module_that_only_one_image_imports_is_checked_without_being_run(scored, write_file, tmp_path):
    rare = "calls.tell() == 5 and import_module('mylib.rare')"
    write_file("mine.py", IMPORTING.replace('calls.write(".")', f'calls.write("."); {rare}'))
    write_file("site/mylib/rare.py", "")
    scored(tests="monotonicity")
    assert not scored(tests="monotonicity")
    write_file("site/mylib/rare.py", "SCALE = 2")
    assert scored(tests="monotonicity")


def test_another_copy_of_the_library_counts_only_if_it_differs(scored, write_file, monkeypatch, tmp_path):
    scored()
    for folder, text in (("moved", ERROR), ("other", EDITED)):
        write_file(f"{folder}/mylib/__init__.py", "")
        write_file(f"{folder}/mylib/errors.py", text)
        monkeypatch.syspath_prepend(tmp_path / folder)
        assert scored() == (text == EDITED)


def test_the_version_of_an_installed_package_counts(scored, write_file, caplog):
    metadata = write_file("site/my_library-1.0.dist-info/RECORD", "mylib/__init__.py,,\n").parent
    scored()
    metadata.rename(metadata.with_name("my_library-1.1.dist-info"))
    assert scored()
    assert "the version of mylib" in caplog.text


def test_a_script_that_is_run_without_an_import_counts(scored, write_file):
    write_file("mine.py", PLUGIN.format('runpy.run_path(str(HERE / "site/mylib/errors.py"))["error"]'))
    scored()
    assert not scored()
    write_file("site/mylib/errors.py", EDITED)
    assert scored()


def using(expression):
    """A plugin that evaluates this once, in the middle of the run, where no spot check looks."""
    return IMPORTING.replace('calls.write(".")', f'calls.write("."); calls.tell() == 11 and {expression}')


@pytest.mark.parametrize(
    ("expression", "edited"),
    [
        ('(HERE / "site/mylib/constants.json").read_text()', "mylib/constants.json"),
        ('import_module("numpy").fromfile(HERE / "site/weights.bin", "u1").size', "weights.bin"),
        ('import_module("spaced.inner.part")', "spaced/inner/part.py"),
        ('import_module("os").system(f"{sys.executable} -S {HERE}/site/tool.py")', "tool.py"),
        (
            'import_module("subprocess").run([sys.executable, "-S", "-m", "tool"], cwd=HERE / "site")',
            "helper.py",
        ),
    ],
)
def test_data_files_namespace_packages_and_programs_count(scored, write_file, caplog, expression, edited):
    write_file("mine.py", "import sys" + using(expression))
    write_file("site/tool.py", "import helper")
    for name in ("helper.py", edited):
        write_file(f"site/{name}", "1")
    scored()
    assert not scored()
    write_file(f"site/{edited}", "2")
    assert scored()
    assert edited.removesuffix(".py").rpartition("/")[2] in caplog.text


def test_a_file_that_the_estimator_writes_and_reads_back_does_not_count(scored, write_file):
    write_file("mine.py", IMPORTING.replace("    error =", '    (HERE / "calls").read_text()\n    error ='))
    scored()
    assert not scored()


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and a C compiler")
def test_a_library_that_compiled_code_links_counts(scored, write_file, tmp_path, caplog):
    def build(name, code, *flags):
        source = write_file(f"{name}.c", code)
        subprocess.run(
            ["cc", "-shared", "-fPIC", source, "-o", tmp_path / f"lib{name}.so", *flags], check=True
        )

    build("inner", "int peak(void) { return 255; }")
    build("outer", "int peak(void); int f(void) { return peak(); }", tmp_path / "libinner.so")
    write_file("mine.py", using('import_module("ctypes").CDLL(HERE / "libouter.so")'))
    scored()
    assert not scored()
    build("inner", "int peak(void) { return 256; }")
    assert scored()
    assert "the file libinner.so" in caplog.text


def test_a_released_file_is_scored_again_once_if_it_cannot_vouch_for_a_library(scored, tmp_path, caplog):
    scored()
    as_released(tmp_path / "run.p")
    assert scored()
    assert "whose version the file does not record: mylib and mylib.errors" in caplog.text
    assert not scored()


@pytest.mark.parametrize("condition", ["(reference == image).all()", "image.max() == 0"])
def test_spot_checks_see_a_change_to_copies_or_awkward_images_alone(
    scored, write_file, caplog, monkeypatch, condition
):
    offset = f"lambda reference, image: image.std() + float(os.environ['OFFSET']) * ({condition})"
    write_file("mine.py", "import os" + PLUGIN.format(offset))
    for value in "01":
        monkeypatch.setenv("OFFSET", value)
        scored(tests="separability,robustness")
    assert "mine no longer gives its stored scores" in caplog.text


def test_two_versions_of_a_library_do_not_merge(scored, write_file, tmp_path):
    files = [tmp_path / "old.p", tmp_path / "new.p"]
    scored("old.p")
    write_file("site/mylib/errors.py", ERROR.replace(".mean()", ".mean() or 50"))
    scored("new.p")
    with pytest.raises(StiqeError, match=r"mine ran other code in each: mylib\.errors"):
        stiqe.check(files)
    for file in files:
        as_released(file)
    with pytest.raises(StiqeError, match="undistorted the scores 0 and 50"):
        stiqe.analyze(files)


def test_a_ladder_and_a_probe_that_call_edited_code_are_made_again(
    compute, write_file, tmp_path, monkeypatch
):
    plugin = """
        import os
        from stiqe import impairment, probe

        @impairment("dim", ladder=[1, 2, 3])
        def dim(reference, value):
            return reference - float(os.environ["FIRST"] if value == 1 else value)

        @probe("dimmed", expect="worse")
        def dimmed(reference):
            return reference - float(os.environ["FIRST"])
    """
    photo = tmp_path / "photos" / "camera.png"
    options = {
        "plugins": write_file("dim.py", plugin),
        "impairments": "dim",
        "tests": "monotonicity,blind-spots",
    }
    for first in "15":
        monkeypatch.setenv("FIRST", first)
        scores = compute(tmp_path / "run.p", photo, **options)
    assert scores.query("impairment == 'dimmed'")["score"].notna().item()
    assert_frame_equal(scores, compute(None, photo, **options))


def test_a_function_in_a_notebook_is_known_by_the_others_that_it_calls():
    def notebook(helper, peak):
        cells = {"__name__": "notebook"}
        exec(f"PEAK = {peak}\ndef helper(x): return {helper}\ndef mine(r, i): return helper(i)", cells)
        assert "notebook" not in sys.modules
        declare = stiqe.estimator("mine", kind="full-reference", better="lower")
        return fingerprint(Registry().estimator(declare(cells["mine"])))

    prints = [
        notebook(*each) for each in [("x / PEAK", 1), ("x / PEAK", 1), ("x * PEAK", 1), ("x / PEAK", 2)]
    ]
    assert prints[0] == prints[1] and len(set(prints)) == 3


def test_the_gate_fails_on_the_stored_scores_of_a_plugin_that_no_longer_imports(scored, write_file, tmp_path):
    scored(estimators="mine,psnr")
    write_file("mine.py", "import mylib.gone")
    scored(estimators="mine,psnr")
    with pytest.raises(AssertionError, match=r"(?s)loaded its plugins.*mylib\.gone"):
        stiqe.check(tmp_path / "run.p")
    write_file("mine.py", IMPORTING)
    assert not scored(estimators="mine,psnr")
    assert stiqe.check(tmp_path / "run.p")


def test_a_port_is_compared_again_with_a_method_whose_library_changed(compute, scored, write_file, tmp_path):
    def faults():
        options = {"plugins": tmp_path / "mine.py", "tests": "conformance"}
        compute(
            tmp_path / "run.p",
            "sample:camera",
            estimators=f"{port}:error:better=lower:implements=mine",
            **options,
        )
        return stiqe.analyze(tmp_path / "run.p").query("figure == 'findings_fault'")["value"].item()

    port = write_file("port.py", ERROR)
    assert not faults()
    write_file("site/mylib/errors.py", ERROR.replace("mean", "max"))
    assert faults()
