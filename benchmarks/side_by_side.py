"""Stress-test every built-in estimator, and write the table of docs/measurements/side-by-side.md.

The result files are kept in RESULTS. One that is there and finished is used as it is.
"""

import logging
from pathlib import Path

import click

import stiqe
from stiqe.analysis.figures import number_text
from stiqe.registry import Registry
from stiqe.registry.packing import is_built_in
from stiqe.store.file import read
from stiqe.stress.analysis import Analysis
from stiqe.stress.plan import Plan

PAGE = Path(__file__).parents[1] / "docs" / "measurements" / "side-by-side.md"
OUTSIDE = ("butteraugli", "flip", "vmaf", "vmaf-neg")  # their authors' code; cvvdp needs PyTorch
TOO_SLOW_FOR_VISION = ("butteraugli", "flip")  # seconds for each of its large images
MARK = "<!-- benchmarks/side_by_side.py writes all that follows. -->"


def analysis(path: Path, photos: list[str], **options: object) -> Analysis:
    if not path.exists() or Plan(read(path)).unfinished():
        stiqe.compute(photos, path, **options)
    return Analysis(read(path))


def has_reference(source: Analysis, name: str) -> bool:
    return source.run.results.estimators[name].kind == "full-reference"


def figure(source: Analysis, name: str, test: str, which: str, spec: str) -> str:
    return (
        number_text(source.measured[test].value(name, source.run.size_names[0], which), spec)
        if name in source.run.estimators
        else ""
    )


@click.command(help=__doc__)
@click.argument("results", type=click.Path(path_type=Path))
@click.argument("photos", nargs=-1, required=True)
def main(results: Path, photos: list[str]) -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    names = [name for name, each in Registry().estimators().items() if is_built_in(each) or name in OUTSIDE]
    names = [name for name in names if name != "cvvdp"]
    default = analysis(results / "default.p", photos, estimators=names, levels=10)
    gaming = analysis(results / "gaming.p", photos[:1], estimators=names, tests="gaming", sizes=256)
    forecast = analysis(results / "forecast.p", photos, estimators=names, tests="forecast")
    seeing = [name for name in names if has_reference(default, name) and name not in TOO_SLOW_FOR_VISION]
    vision = analysis(results / "vision.p", photos[:1], estimators=seeing, tests="vision")

    figures = [
        "| Estimator | Forecast | Free gain | Hidden damage | Detection | Masking | ms |",
        "|---|--:|--:|--:|--:|--:|--:|",
    ]
    for name in sorted(names, key=lambda name: (not has_reference(default, name), name)):
        cost = 1000 * default.general.value(name, default.run.size_names[0], "seconds_per_image")
        cells = [
            figure(forecast, name, "forecast", "forecast_srocc", ".2f"),
            figure(gaming, name, "gaming", "free_gain", ".0%"),
            figure(gaming, name, "gaming", "hidden_damage_quality", ".0f"),
            figure(vision, name, "vision", "vision_detection", ".2f"),
            figure(vision, name, "vision", "vision_masking_coherent", ".2f"),
            f"{cost:.2g}" if cost < 10 else f"{cost:.0f}",
        ]
        figures.append(f"| `{name}` | {' | '.join(cells)} |")
    text = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    PAGE.write_text(f"{text}{MARK}\n\n" + "\n".join(figures) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
