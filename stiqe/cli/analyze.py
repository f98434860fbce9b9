"""``stiqe analyze``."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from stiqe.cli import options
from stiqe.workers.startup import quick_imports

if TYPE_CHECKING:
    from stiqe.stress.analysis import Analysis


@click.command("analyze")
@click.argument("files", nargs=-1, required=True, metavar="RESULTS...", type=click.Path(path_type=Path))
@options.output("DIR", "The folder for the report.", default="report")
@click.option("--photos", multiple=True, metavar="DIR", help="Where to look for photos that have moved.")
@options.plugins
@options.jobs
def command(
    files: Sequence[Path], output: Path, photos: Sequence[str], plugins: Sequence[str], jobs: int | None
) -> None:
    """Turn result files into a report, and print the verdicts.

    Writes index.html, report.xlsx, findings.csv, figures.csv and PNG plots. Several files are merged first.

    \b
    Examples:
      stiqe analyze run.p -o report
      stiqe analyze shard-*.p -o report
      stiqe analyze run.p -o report --photos ~/moved-photos
    """
    with quick_imports():
        from stiqe.stress_report.contents import analyze_files

    echo_verdicts(analyze_files(files, output, photos, plugins, jobs), output)


def echo_verdicts(analysis: "Analysis", output: Path) -> None:
    from stiqe.reports.folder import PAGE
    from stiqe.stress_report.findings import verdicts_text

    click.echo(f"{verdicts_text(analysis)}\n\nReport: {output / PAGE}")
