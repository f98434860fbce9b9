"""Which publicly reported bugs get a fault that their fix lacks, and whether correct ports get none.

The releases of real_bugs/cases.toml are installed by their versions into FOLDER, without their dependencies. The result
files are kept there too, so a second run resumes. It needs PyTorch. Give WORDS to run only the cases that hold one.
"""

import hashlib
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import Any

import click
from measures import Measure, print_measures

from stiqe.store.file import read
from stiqe.stress.analysis import Analysis
from stiqe.stress.findings import Finding

HERE = Path(__file__).with_suffix("")
# The tests of the code that need no ladders. A bug that the first two find is spared the slower ones.
STAGES = ("conformance,robustness", "conformance,robustness,interface,gradients")
TORCH = "inputs=torch:image_first=true"
# What the releases import beside PyTorch and STIQE's own dependencies. Old ones need pkg_resources.
SHARED = (
    "lightning-utilities",
    "setuptools==75.8.0",
    "kornia-rs",
    "tqdm",
    "requests",
    "urllib3",
    "idna",
    "certifi",
)


def installed(folder: Path, name: str, *requirements: str) -> Path:
    target = folder / re.sub(r"\W+", "-", name)
    if not target.exists():
        pip = [
            sys.executable,
            "-m",
            "pip",
            "install",
            "--quiet",
            "--no-deps",
            "--no-compile",
            "--ignore-requires-python",
        ]
        pip += ["--no-build-isolation"]  # a setup.py may import PyTorch
        subprocess.run([*pip, "--target", str(target), *requirements], check=True, capture_output=True)
    return target


def analysed(folder: Path, case: dict[str, Any], release: str, tests: str) -> Analysis:
    package, version = release.replace("-", "_").split("==")
    call = case["call"].format(torch=TORCH, package=package)
    emptied = case.get("emptied", "").format(package=package).split()
    target = installed(folder, f"{release} {len(emptied)}", release)
    for name in emptied:
        (target / name.replace(".", "/") / "__init__.py").write_text(f'__version__ = "{version}"')
    path = os.pathsep.join(map(str, (target, installed(folder, "shared", *SHARED), HERE)))
    output = folder / f"{target.name}-{hashlib.sha256(call.encode()).hexdigest()[:8]}.p"
    command = [
        "compute",
        "sample:hopper",
        "-e",
        f"{call}:label=it",
        "--tests",
        tests,
        "-j",
        "1",
        "-o",
        str(output),
    ]
    done = subprocess.run(
        [sys.executable, "-P", "-m", "stiqe", *command],
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise click.ClickException(f"{call} of {release} could not be run: {done.stderr}")
    analysis = Analysis(read(output))
    if failure := analysis.measured["conformance"].details["it"].unchecked:
        raise click.ClickException(f"{call} of {release} gives no scores: {failure}")
    return analysis


def faults(analysis: Analysis) -> dict[tuple[str, ...], Finding]:
    return {
        (each.test, each.kind, each.probe): each for each in analysis.findings if each.severity == "fault"
    }


def found(folder: Path, case: dict[str, Any]) -> bool:
    for tests in STAGES:
        buggy, *fixed = (faults(analysed(folder, case, release, tests)) for release in case["releases"])
        lacked = [finding for key, finding in buggy.items() if not any(key in each for each in fixed)]
        if own := [finding for finding in lacked if finding.kind != case.get("unrelated")]:
            break
    kinds = ", ".join(dict.fromkeys(f"{each.test}: `{each.kind}`" for each in own)) or "none"
    releases = " → ".join(release.replace("==", " ") for release in case["releases"])
    click.echo(f"| [{case['bug']}]({case['report']}) | {releases} | {kinds} |")
    for finding in own[:3]:
        click.echo(f"    {finding.message}", err=True)
    return bool(own)


def accused(folder: Path, case: dict[str, Any]) -> bool:
    analysis = analysed(folder, case, case["releases"][0], STAGES[-1])
    verdict = analysis.measured["conformance"].details["it"].verdict
    kinds = ", ".join(dict.fromkeys(f"{test}: `{kind}`" for test, kind, _ in faults(analysis))) or "none"
    click.echo(
        f"| {case['releases'][0].replace('==', ' ')} | `{verdict.nearest}` | {verdict.largest:.3%} | {kinds} |"
    )
    for finding in faults(analysis).values():
        click.echo(f"    {finding.message}", err=True)
    return any(each.kind != case.get("confirmed") for each in faults(analysis).values())


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(file_okay=False, resolve_path=True, path_type=Path))
@click.argument("words", nargs=-1)
def main(folder: Path, words: tuple[str, ...]) -> None:
    cases = tomllib.loads((HERE / "cases.toml").read_text(encoding="utf-8"))
    bugs, ports = (
        [case for case in cases[key] if not words or any(word in f"{key} {case}" for word in words)]
        for key in ("bugs", "ports")
    )
    measures = []
    for search in sorted({case.get("search", 0) for case in bugs}):
        results = [found(folder, case) for case in bugs if case.get("search", 0) == search]
        what, target = (f"bugs of search {search}", 0.9) if search else ("known bugs", 1)
        name = f"share of {len(results)} {what} that are found"
        measures.append(Measure(name, sum(results) / len(results), at_least=target))
    if ports:
        count = sum(accused(folder, case) for case in ports)
        measures.append(
            Measure(f"ports with a fault that is not confirmed, of {len(ports)}", count, at_most=0)
        )
    print_measures(measures)


if __name__ == "__main__":
    main()
