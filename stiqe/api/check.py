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
    accepted: str | Path | None = None,
    update_accepted: bool = False,
    allow_drift: bool = False,
    tolerance: float = SCORES,
    figure_tolerance: float = FIGURES,
    junit: str | Path | None = None,
    markdown: str | Path | None = None,
) -> str:
    """Return the gate's summary if the run passes, and raise AssertionError with it if the run fails.

    Args:
        results: A result file, several to merge, a figures.csv, or the table that ``analyze`` or ``evaluate`` returns.
        baseline: Earlier results to compare with, given in the same ways.
        rules: ``"strict"``, ``"default"`` or a TOML file. With no baseline either, the default rules apply.
        accepted: A TOML file of known findings, which are passed over. It makes the strict rules the default.
        update_accepted: Write that file from the run, keeping its reasons. A failed gate then raises nothing.
        allow_drift: Let scores change, as long as no figure gets worse and no finding is new.
        tolerance: How far a score may drift, as a share of the span of the baseline's scores.
        figure_tolerance: How much worse a figure may get. For a figure above 1, this is a share of the figure.
        junit, markdown: Files to write the summary to.

    Examples:
        >>> import stiqe
        >>> small = {"sample": True, "sizes": 64, "levels": 3, "jobs": 1}
        >>> scores = stiqe.compute(output="run.p", estimators="psnr", tests="monotonicity", **small)
        >>> stiqe.check("run.p", baseline="run.p").splitlines()[-1].startswith("The gate passed")
        True
    """
    __tracebackhide__ = True  # pytest then shows the user's own line
    tolerances = Tolerances(tolerance, figure_tolerance, allow_drift)
    verdict = judge(
        results,
        baseline,
        rules,
        tolerances,
        junit=junit,
        markdown=markdown,
        accepted=accepted,
        update_accepted=update_accepted,
    )
    if verdict.failed and not update_accepted:
        raise AssertionError(f"{verdict.headline()}\n{as_text(verdict).removesuffix(verdict.headline())}")
    return as_text(verdict)
