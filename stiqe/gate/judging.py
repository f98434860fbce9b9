"""The gate as a whole."""

import os
from collections.abc import Sequence
from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.evaluation.definitions import SUBJECTIVE
from stiqe.gate.baseline import check_baseline
from stiqe.gate.limits import check_rules
from stiqe.gate.result import RUN, Check, GateResult
from stiqe.gate.rules import DEFAULT, STRICT, Rule, read_rules, shipped_rules
from stiqe.gate.source import GateInput, Source, read_gate_input
from stiqe.gate.summaries import as_junit, as_markdown
from stiqe.gate.tolerances import Tolerances
from stiqe.inputs.config import load_config
from stiqe.stress.findings.phrases import listed


def judge(
    results: Source,
    baseline: Source | None,
    rules: str | Path | None,
    tolerances: Tolerances,
    *,
    junit: str | Path | None = None,
    markdown: str | Path | None = None,
) -> GateResult:
    """The verdict, which is also written to the files that are named."""
    if baseline is None and tolerances != Tolerances():
        raise StiqeError("--allow-drift and the tolerances need a --baseline.")
    judged = read_gate_input(results)
    checks, notes = _finished(judged), list[str]()
    if baseline is not None:
        comparison = check_baseline(judged, read_gate_input(baseline), tolerances)
        checks += comparison.checks
        notes += comparison.notes
    if rules is not None or baseline is None:
        checks += check_rules(judged, _rules(rules, judged))
    if rules == STRICT and judged.analysis:
        skipped = [name for name in load_config().tests if name not in judged.analysis.tests]
        notes += (
            [f"The run cannot show the faults that these tests find: {listed(skipped)}."] if skipped else []
        )
    verdict = GateResult(checks, notes)
    for path, summary, mark in (
        (junit, as_junit, b"<testsuite"),
        (markdown, as_markdown, b"STIQE: The gate"),
    ):
        if path:
            _write(Path(path), summary(verdict), mark)
    return verdict


def _rules(rules: str | Path | None, judged: GateInput) -> Sequence[Rule]:
    if rules in (None, DEFAULT) or (rules == STRICT and not Path(STRICT).is_file()):
        return shipped_rules(
            subjective=bool((judged.figures["test"] == SUBJECTIVE).all()), strict=rules == STRICT
        )
    return read_rules(Path(str(rules)))


def _finished(judged: GateInput) -> list[Check]:
    if not judged.analysis:
        return []
    problems = [f"{name} lacks {what}." for name, what in judged.analysis.unfinished.items()]
    remedy = ["Run the same `stiqe compute` again, or name all its shards."] * bool(problems)
    return [Check(RUN, "is finished", [*problems[:4], *remedy])]


def _write(path: Path, text: str, mark: bytes) -> None:
    """A job's summary page gathers several steps' text. Any other file is replaced, if it is of the same kind."""
    shared = str(path) == os.environ.get("GITHUB_STEP_SUMMARY")
    if not shared and path.is_file() and (held := path.read_bytes().strip()) and mark not in held[:200]:
        raise StiqeError(
            f"{path} holds something else, and would be lost. Choose another name, or remove it."
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a" if shared else "w", encoding="utf-8") as file:
        file.write(text)
