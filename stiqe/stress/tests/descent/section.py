"""The descent test's part of the report."""

from typing import Any

from stiqe.reports import Block, Table, Tone
from stiqe.stress.findings import Case
from stiqe.stress.measured import Measured
from stiqe.stress.tests.descent.findings import Descent, Descents
from stiqe.stress.tests.descent.searches import FROM_NOISE
from stiqe.stress.tests.gaming.searches import MILD

NOTE = (
    "Each photo is cropped to the first size that the estimator takes, from 128 pixels. Where a gradient is not "
    "finite, the optimiser takes it as zero and goes on."
)


def _row(each: Descent) -> dict[str, Any]:
    outcome = each.outcome
    row = {"Estimator": each.estimator, "Search": each.goal.title, "Photo": each.subject.photo}
    if outcome.skipped:
        return row | {"Result": f"Not searched. {outcome.skipped}"}
    result = each.cause.replace("-", " ") or "no finding"
    return row | {
        "Result": f"{result}; it stopped early. {outcome.stopped}" if outcome.stopped else result,
        "Steps": outcome.steps,
        "Score": outcome.score,
        "Score of the photo": outcome.copy,
        f"Score of JPEG quality {MILD}": each.scale.at(MILD),
        "PSNR": outcome.psnr,
        "Judged as JPEG quality": outcome.quality,
    }


def section(measured: Measured[Descents]) -> list[Block | Case]:
    """Show every image that was made from noise, and the others that show a limit."""
    import pandas as pd

    descents = [each for own in measured.details.values() for each in own]
    if not descents:
        return ["The results hold none of its searches. The run did not finish, or is one shard of several."]
    shown = [each for each in descents if each.outcome.image and (each.goal == FROM_NOISE or each.cause)]
    tones: list[Tone] = [
        "muted" if each.outcome.skipped else "fair" if each.cause else "" for each in descents
    ]
    formats = {"Steps": ".0f", "PSNR": ".1f", "Judged as JPEG quality": ".0f"}
    table = Table(
        "Every search", pd.DataFrame(map(_row, descents)), NOTE, formats, {"Result": tones}, "Descent"
    )
    return [table, *(each.case for each in shown)]
