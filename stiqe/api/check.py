"""``stiqe.check``."""

from pathlib import Path

from stiqe.gate.judging import judge
from stiqe.gate.source import Source
from stiqe.gate.summaries import as_text
from stiqe.gate.tolerances import FIGURES, SCORES, Tolerances


def check(
    results: Source,
    *,
    baseline: Source | None = None,
    rules: str | Path | None = None,
    allow_drift: bool = False,
    tolerance: float = SCORES,
    figure_tolerance: float = FIGURES,
    junit: str | Path | None = None,
    markdown: str | Path | None = None,
) -> str:
    """Raise AssertionError, with what is wrong, unless the run passes the gate. Returns the summary.

        def test_my_estimator(tmp_path):
            stiqe.compute("photos", tmp_path / "run.p", estimators=my_estimator)
            stiqe.check(tmp_path / "run.p", baseline="baseline.p")

    ``results`` and ``baseline`` are each a result file, several to merge, a figures.csv, or the table that
    ``analyze`` or ``evaluate`` returns. The other arguments are the flags of ``stiqe check``.
    """
    __tracebackhide__ = True  # pytest then shows the user's own line
    tolerances = Tolerances(tolerance, figure_tolerance, allow_drift)
    verdict = judge(results, baseline, rules, tolerances, junit=junit, markdown=markdown)
    if verdict.failed:
        raise AssertionError(f"{verdict.headline()}\n{as_text(verdict).removesuffix(verdict.headline())}")
    return as_text(verdict)
