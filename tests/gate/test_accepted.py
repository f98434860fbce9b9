import math
import tomllib

import pytest

import stiqe
from stiqe.store.records import NO_PHOTO, Step, Subject

ENTRY = '[[accepted]]\nestimator = "fragile"\ncause = "raises-on-flat-areas"\n'


@pytest.fixture
def accepted(tmp_path):
    return tmp_path / "accepted.toml"


@pytest.fixture
def check(run_file, stiqe_cli, accepted):
    """``check(names, change, *flags)`` gives the exit code and the output of the gate with the accepted file."""

    def run(names="fragile", change=None, *flags):
        result = stiqe_cli("check", run_file(names, change), "--accepted", accepted, *flags)
        return result.exit_code, result.output

    return run


def update(check, names="fragile", change=None, *flags):
    status, text = check(names, change, "--update-accepted", *flags)
    assert status == 0, text
    return text


def awkward(case, *outcome):
    def change(results):
        results.searches["fragile", NO_PHOTO, Step("robustness")][case] = outcome

    return change


def mended(results):
    results.searches["fragile", NO_PHOTO, Step("robustness")] = {"black": ("passed", 0.0, "")}


@pytest.mark.parametrize("name", ["fragile", "inverted", "constant"])
def test_an_updated_file_passes_the_strict_rules(check, accepted, name):
    accepted.touch()
    assert check(f"psnr,{name}")[0] == 1
    update(check, f"psnr,{name}")
    status, text = check(f"psnr,{name}")
    assert (status, "Fixed" in text) == (0, False)
    entries = [(each["estimator"], each["cause"]) for each in tomllib.loads(accepted.read_text())["accepted"]]
    assert entries == sorted(set(entries)) and {estimator for estimator, _ in entries} == {name}


def test_the_file_is_the_same_with_one_photo_less(check, accepted):
    update(check, "inverted,fragile")
    whole = accepted.read_text()
    accepted.unlink()
    update(check, "inverted,fragile", lambda results: results.forget_photo("aero.png"))
    assert accepted.read_text() == whole


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (awkward("grey", "nan", None, "The score is NaN."), "returns-nan"),
        (
            awkward("flat reference", "exception", None, "ZeroDivisionError: 0"),
            "not accept it on robustness/flat reference",
        ),
        (awkward("black", "exception", None, "KeyError: 1"), "not accept it on robustness/black: KeyError"),
        (
            lambda results: results.record(
                "fragile",
                Subject("aero.png", "native"),
                Step("undistorted"),
                math.nan,
                "ZeroDivisionError: 0",
            ),
            "FAILED fragile: failures <= 0",
        ),
    ],
)
def test_an_accepted_failure_excuses_no_other(check, change, words):
    update(check)
    status, text = check("fragile", change)
    assert (status, words in text) == (1, True)
    update(check, "fragile", change)
    assert check("fragile", change)[0] == 0


def test_an_accepted_weakness_does_not_excuse_a_fault(check, accepted):
    accepted.write_text(f'{ENTRY}severity = "weakness"  # mild\nreason = "Known."\n')
    status, text = check()
    assert (status, "line 1 accepts it only as a weakness" in text) == (1, True)
    update(check)
    assert accepted.read_text() == f'{ENTRY}severity = "fault"  # mild\nreason = "Known."\n'


def test_a_limit_of_ones_own_is_not_excused_but_a_count_of_findings_is(check, write_file):
    update(check, "inverted")
    for figure, limit, status in (("l_test", "min = 0.5", 1), ("findings_fault", "max = 0", 0)):
        rules = write_file("rules.toml", f"[[rule]]\nfigure = '{figure}'\n{limit}")
        assert check("inverted", None, "--rules", rules)[0] == status


def test_a_finding_that_the_baseline_lacks_can_be_accepted(check, run_file, accepted):
    flags = "--baseline", run_file("fragile", mended)
    accepted.touch()
    assert "FAILED fragile: has no new failures" in check("fragile", None, *flags)[1]
    update(check, "fragile", None, *flags)
    status, text = check("fragile", None, *flags)
    assert (status, "New in fragile, without failing the gate" in text) == (0, True)


def test_a_fixed_entry_is_told_and_then_removed(check, accepted):
    accepted.write_text(f"# Ours.\n\n# About the entry.\n{ENTRY}\n# The end.\n")
    status, text = check("fragile", mended)
    assert (status, "Fixed in fragile:\n  raises-on-flat-areas is no longer found" in text) == (0, True)
    assert "Fixed in fragile" in update(check, "fragile", mended)
    assert accepted.read_text() == "# Ours.\n\n# The end.\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_peoples_text_is_kept(check, accepted, encoding):
    own = (
        "# Décidé en réunion.\n[[ Accepted ]]  # see the wiki\nEstimator = 'Fragile'\ncause = 'Raises on flat areas'\n"
        'reason = """Flat images.\n[[accepted]]\n# is no comment"""\n# Ask first.'
    )
    accepted.write_text(f"# Ours.\n\n{own}\n\n# The end.\n", encoding=encoding, newline="\r\n")
    saved = accepted.read_bytes()
    update(check)
    assert accepted.read_bytes() == saved
    update(check, "fragile,constant,inverted")
    text = accepted.read_text(encoding="utf-8")
    assert text.startswith("# Ours.\n") and f"\n\n{own}\n\n" in text and text.endswith("# The end.\n")
    assert check("fragile,constant,inverted")[0] == 0


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        (
            ENTRY.replace("fragile", "fragle"),
            1,
            "line 2: the run has no estimator 'fragle'. Did you mean 'fragile'",
        ),
        (
            ENTRY.replace("raises", "rases"),
            1,
            "line 2: no finding has the cause 'rases-on-flat-areas'. Did you mean 'raises-on-flat-areas'",
        ),
        (ENTRY + 'reson = "x"', 2, "line 5: Unknown key 'reson'. Did you mean 'reason'"),
        (ENTRY.replace("accepted", "acepted"), 2, "line 2: Unknown key 'acepted'"),
        (ENTRY + "reason = “x”", 2, "line 5"),
        (ENTRY.replace('cause = "raises-on-flat-areas"', ""), 2, "line 2: cause"),
        (ENTRY * 2, 2, "line 5 repeats the entry at line 2"),
    ],
)
def test_a_slip_in_the_file_is_told_by_its_line_and_never_lost(check, accepted, text, status, words):
    accepted.write_text(f"\n{text}", encoding="utf-8")
    found, output = check()
    assert (found, words in output) == (status, True)
    check("fragile", None, "--update-accepted")
    assert text in accepted.read_text(encoding="utf-8")


def test_an_entry_whose_test_was_not_run_is_not_fixed(check, accepted, small_photos, tmp_path, stiqe_cli):
    accepted.write_text(text := ENTRY.replace("fragile", "psnr") + 'on = ["robustness/black"]\n')
    stiqe.compute(small_photos, tmp_path / "few.p", estimators="psnr", tests="monotonicity", levels=3, jobs=1)
    assert "lacks the test" in stiqe.check(tmp_path / "few.p", accepted=accepted, update_accepted=True)
    assert accepted.read_text() == text


def test_what_cannot_be_accepted_is_refused(check, run_file, accepted):
    def unfinished(results):
        results.sheets.pop(("fragile", results.subjects()[0]))

    assert "Add --update-accepted" in check()[1]
    assert check("fragile", unfinished, "--update-accepted")[0] == 2 and not accepted.exists()
    with pytest.raises(stiqe.StiqeError, match="needs the file"):
        stiqe.check(run_file(), update_accepted=True)
    with pytest.raises(stiqe.StiqeError, match="no findings"):
        stiqe.check(stiqe.analyze(run_file()), accepted=accepted)
