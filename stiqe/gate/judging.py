"""The gate as a whole."""

import os
from collections.abc import Sequence
from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.evaluation.definitions import SUBJECTIVE
from stiqe.gate.acceptance import Acceptance
from stiqe.gate.accepted_file import AcceptedFile
from stiqe.gate.baseline import check_baseline
from stiqe.gate.limits import check_rules
from stiqe.gate.result import RUN, Check, GateResult
from stiqe.gate.rules import DEFAULT, STRICT, Rule, read_rules, shipped_rules
from stiqe.gate.source import GateInput, Source, read_gate_input
from stiqe.gate.summaries import as_junit, as_markdown
from stiqe.gate.tolerances import Tolerances
from stiqe.inputs.config import load_config
from stiqe.words import listed

_FINISH = "Run the same `stiqe compute` again, or name all its shards."


def judge(
    results: Source,
    baseline: Source | None,
    rules: str | Path | None,
    tolerances: Tolerances,
    *,
    junit: str | Path | None = None,
    markdown: str | Path | None = None,
    accepted: str | Path | None = None,
    update_accepted: bool = False,
) -> GateResult:
    """The verdict, which is also written to the files that are named."""
    if baseline is None and tolerances != Tolerances():
        raise StiqeError("--allow-drift and the tolerances need a --baseline.")
    if update_accepted and not accepted:
        raise StiqeError("--update-accepted needs the file to write. Add --accepted accepted.toml.")
    judged, earlier = read_gate_input(results), None if baseline is None else read_gate_input(baseline)
    rules = STRICT if accepted and rules is None else rules

    def verdict_with(acceptance: Acceptance | None) -> GateResult:
        verdict = GateResult([*_finished(judged), *_loaded(judged, every_plugin=bool(accepted))])
        if acceptance:
            verdict += acceptance.review()
        if earlier:
            verdict += check_baseline(judged, earlier, tolerances, acceptance)
        if rules is not None or earlier is None:
            verdict += GateResult(
                check_rules(judged, _rules(rules, judged), acceptance), _untested(rules, judged)
            )
        return verdict

    acceptance = _acceptance(judged, Path(accepted), update_accepted) if accepted else None
    verdict = verdict_with(acceptance)
    if acceptance and update_accepted:
        update = acceptance.update(finding for check in verdict.failed for finding in check.findings)
        verdict = update + verdict_with(_acceptance(judged, acceptance.file.path, update_accepted))
    elif any(check.findings for check in verdict.failed):
        flags = "--update-accepted" if accepted else "--accepted accepted.toml --update-accepted"
        verdict += GateResult([], [f"To accept findings that you know of, add {flags}."])
    _write(junit, as_junit(verdict), b"<testsuite")
    _write(markdown, as_markdown(verdict), b"STIQE: The gate")
    return verdict


def _acceptance(judged: GateInput, path: Path, update: bool) -> Acceptance:
    if not judged.analysis:
        raise StiqeError(
            f"{judged.name} holds figures and no findings. With --accepted, name the result file."
        )
    if update and judged.analysis.unfinished:
        raise StiqeError(f"{judged.name} is unfinished, so {path} is left as it is. {_FINISH}")
    if not (update or path.exists()):
        raise StiqeError(f"{path} does not exist. Add --update-accepted to write it from this run.")
    return Acceptance(judged.analysis, AcceptedFile.read(path) if path.exists() else AcceptedFile(path))


def _untested(rules: str | Path | None, judged: GateInput) -> list[str]:
    if rules != STRICT or not judged.analysis:
        return []
    skipped = [name for name in load_config().tests if name not in judged.analysis.run.results.settings.tests]
    return [f"The run cannot show the faults that these tests find: {listed(skipped)}."] if skipped else []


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
    remedy = [_FINISH] * bool(problems)
    return [Check(RUN, "is finished", [*problems[:4], *remedy])]


def _loaded(judged: GateInput, *, every_plugin: bool) -> list[Check]:
    """A run goes on without a plugin that fails to import, and any scores that the file has of it are then stale."""
    if not judged.analysis:
        return []
    results = judged.analysis.run.results
    stored = {word for name, each in results.estimators.items() for word in (name, each.spec, *each.flags)}
    problems = [reason for name, reason in results.left_out.items() if every_plugin or name in stored]
    return [Check(RUN, "loaded its plugins", problems)] if problems else []


def _write(name: str | Path | None, text: str, mark: bytes) -> None:
    """A job's summary page gathers several steps' text. Any other file is replaced, if it is of the same kind."""
    if not name:
        return
    path = Path(name)
    shared = str(path) == os.environ.get("GITHUB_STEP_SUMMARY")
    if not shared and path.is_file() and (held := path.read_bytes().strip()) and mark not in held[:200]:
        raise StiqeError(
            f"{path} holds something else, and would be lost. Choose another name, or remove it."
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a" if shared else "w", encoding="utf-8") as file:
        file.write(text)
