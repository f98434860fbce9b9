"""The guide's recipe, and a week of changes to a library in a git repository with a cached result file."""

import subprocess
from contextlib import chdir

PLUGIN = """
from stiqe import estimator

@estimator("{0}", kind="full-reference", better="lower")
def {0}(reference, image):
    import weeks_library
    return weeks_library.{0}(reference, image)
"""
SOUND = "    return ((reference.astype(float) - image) ** 2).mean()\n"
REFACTORED = "    error = reference.astype(float) - image\n    return (error * error).mean()\n"
WRAPPING = "    return ((reference - image) ** 2).mean()\n"
WRONG_ON_COPIES = "    return ((reference.astype(float) - image) ** 2).mean() or 1e6\n"
SMALL = ("--sizes", 64, "--levels", 5, "--tests", "separability,monotonicity,blind-spots", "-j", 1)


def test_the_guide(run_guide, tmp_path):
    assert run_guide("gate").count("The gate passed") == 3
    assert 'estimator = "legacy"' in (tmp_path / "accepted.toml").read_text()
    assert "my-mse" not in (tmp_path / "accepted.toml").read_text()


def test_a_week(stiqe_cli, write_file, program, tmp_path, monkeypatch):
    def git(*arguments):
        identity = [
            "-c",
            "user.name=Test",
            "-c",
            "user.email=test@example.invalid",
            "-c",
            "commit.gpgsign=false",
        ]
        command = [program("git"), *identity, *arguments]
        return subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout

    def push(*flags, output="cache/run.p", **functions):
        """Write the library, and run the job. Returns its exit code, its summary, and whether it scored again."""
        library = "".join(f"def {name}(reference, image):\n{body}" for name, body in functions.items())
        write_file("src/weeks_library.py", library)
        write_file("plugin.py", "".join(map(PLUGIN.format, functions)))
        names = ",".join(functions)
        computed = stiqe_cli(
            "compute", "sample:camera", "--plugin", "plugin.py", "-e", names, *SMALL, "-o", output
        )
        checked = stiqe_cli("check", output, "--rules", "strict", "--accepted", "accepted.toml", *flags)
        return checked.exit_code, checked.output, "computed again" in computed.output

    monkeypatch.syspath_prepend(tmp_path / "src")
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    accepted, update, pinned = tmp_path / "accepted.toml", "--update-accepted", ("--baseline", "baseline.p")
    with chdir(tmp_path):
        git("init")
        write_file(".gitignore", "cache\n.*.lock\n")

        # The gate is set up with a known bug, and an unchanged library is not scored again.
        assert push(update, mse=SOUND, old=WRAPPING)[0] == 0
        accepted.write_text(accepted.read_text().replace('reason = ""', 'reason = "Users rely on it."'))
        (tmp_path / "baseline.p").write_bytes((tmp_path / "cache/run.p").read_bytes())
        git("add", ".")
        git("commit", "-m", "Add the gate")
        assert push(*pinned, update, mse=SOUND, old=WRAPPING)[::2] == (0, False)
        assert not git("status", "--porcelain")

        # A refactor is scored again, and passes.
        assert push(*pinned, mse=REFACTORED, old=WRAPPING)[::2] == (0, True)

        # A regression in the imported code moves only the scores of copies.
        status, text, _ = push(mse=WRONG_ON_COPIES, old=WRAPPING)
        assert (status, "FAILED mse" in text, "FAILED old" in text) == (1, True, False)

        # A fix is told first, and passes unless the scores are pinned.
        status, text, _ = push(*pinned, "--markdown", "cache/gate.md", mse=SOUND, old=SOUND)
        assert status == 1 and "Code that it uses changed: weeks_library" in text
        for summary in (text, (tmp_path / "cache/gate.md").read_text(encoding="utf-8")):
            assert summary.index("Fixed in old") < summary.index("old: scores do not drift")
        assert text.count("went from") <= 1
        assert push(mse=SOUND, old=SOUND)[0] == 0

        # A new estimator with the accepted one's slip fails, until it is accepted in its own name.
        status, text, _ = push(*pinned, mse=SOUND, old=WRAPPING, new=WRAPPING)
        assert (status, "FAILED new" in text, "FAILED old" in text) == (1, True, False)
        assert push(update, mse=SOUND, old=WRAPPING, new=WRAPPING)[0] == 0
        changed = [line for line in git("diff", "accepted.toml").splitlines()[4:] if line[0] in "+-"]
        assert '+estimator = "new"' in changed and not any(line[0] == "-" for line in changed)
