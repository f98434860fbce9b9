"""Stress-test every built-in estimator, and write the tables of docs/side-by-side.md.

The result files are kept in RESULTS. One that is there and finished is used as it is.
"""

import logging
import math
import re
from pathlib import Path

import click

import stiqe
from stiqe.analysis.figures import number_text
from stiqe.registry import Registry
from stiqe.registry.packing import is_built_in
from stiqe.store.file import read
from stiqe.stress.analysis import RATINGS, Analysis
from stiqe.stress.findings import grouped
from stiqe.stress.plan import Plan

PAGE = Path(__file__).parents[1] / "docs" / "side-by-side.md"
OUTSIDE = ("butteraugli", "flip", "vmaf", "vmaf-neg")  # their authors' code; cvvdp needs PyTorch
COSTLY = ("butteraugli", "diivine", "flip", "il-niqe")  # together, they cost twice as much as all the others
MARK = "<!-- benchmarks/side_by_side.py writes all that follows. -->"


def analysis(path: Path, photos: list[str], **options: object) -> Analysis:
    if not path.exists() or Plan(read(path)).unfinished():
        stiqe.compute(photos, path, **options)
    return Analysis(read(path))


def milliseconds(source: Analysis, name: str) -> float:
    return 1000 * source.value(name, "", source.sizes[0], "seconds_per_image")


def has_reference(source: Analysis, name: str) -> bool:
    return source.run.results.estimators[name].kind == "full-reference"


def figure(source: Analysis, name: str, test: str, which: str, spec: str) -> str:
    return (
        number_text(source.value(name, test, source.sizes[0], which), spec)
        if name in source.run.estimators
        else ""
    )


def short(cause: str) -> str:
    """What it does, without what to look for."""
    return re.split(r"[:.] |\.$", cause)[0]


@click.command(help=__doc__)
@click.argument("results", type=click.Path(path_type=Path))
@click.argument("photos", nargs=-1, required=True)
@click.option(
    "--vision-under", default=math.inf, help="Take the vision test only if an image costs fewer milliseconds."
)
def main(results: Path, photos: list[str], vision_under: float) -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    names = [name for name, each in Registry().estimators().items() if is_built_in(each) or name in OUTSIDE]
    names = [name for name in names if name not in ("cvvdp", *COSTLY)]
    default = analysis(results / "default.p", photos, estimators=names, levels=10)
    costly = analysis(results / "costly.p", photos, estimators=COSTLY, levels=10, sizes=256)
    gaming = analysis(results / "gaming.p", photos[:1], estimators=names, tests="gaming", sizes=256)
    forecast = analysis(results / "forecast.p", photos[:2], estimators=names, tests="forecast")
    seeing = [
        name for name in names if milliseconds(default, name) < vision_under and has_reference(default, name)
    ]
    vision = analysis(results / "vision.p", photos[:1], estimators=seeing, tests="vision")
    costly_forecast = analysis(results / "costly-forecast.p", photos[:1], estimators=COSTLY, tests="forecast")

    figures = [
        "| Estimator | Verdict | Forecast | Free gain | Hidden damage | Detection | Masking | ms |",
        "|---|---|--:|--:|--:|--:|--:|--:|",
    ]
    findings = ["", "## Findings", "", "| Estimator | Faults | Weaknesses |", "|---|---|---|"]
    for name in sorted(
        [*names, *COSTLY],
        key=lambda name: (not has_reference(costly if name in COSTLY else default, name), name),
    ):
        tested, mark = (costly, "*") if name in COSTLY else (default, "")
        cost = milliseconds(tested, name)
        cells = [
            RATINGS[tested.verdict(name, tested.sizes[0]).tone],
            figure(
                costly_forecast if name in COSTLY else forecast, name, "forecast", "forecast_srocc", ".2f"
            ),
            figure(gaming, name, "gaming", "free_gain", ".0%"),
            figure(gaming, name, "gaming", "hidden_damage_quality", ".0f"),
            figure(vision, name, "vision", "vision_detection", ".2f"),
            figure(vision, name, "vision", "vision_masking_coherent", ".2f"),
            f"{cost:.2g}" if cost < 10 else f"{cost:.0f}",
        ]
        figures.append(f"| `{name}`{mark} | {' | '.join(cells)} |")
        firsts = [first for first, *_ in grouped(tested.findings_of(name))]
        cells = [
            ". ".join(dict.fromkeys(short(first.cause) for first in firsts if first.severity == severity))
            for severity in ("fault", "weakness")
        ]
        findings += [f"| `{name}`{mark} | {' | '.join(cells)} |"] * any(cells)
    lines = figures + findings
    text = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    PAGE.write_text(f"{text}{MARK}\n\n" + "\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
