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
@click.option(
    "-c", "--config", metavar="FILE", help="The file that defines the encoders of another user's run."
)
@options.jobs
@options.paper
def command(
    files: Sequence[Path],
    output: Path,
    photos: Sequence[str],
    plugins: Sequence[str],
    config: str | None,
    jobs: int | None,
    paper: bool,
) -> None:
    """Turn result files into a report, and print each estimator's bugs and limits.

    Writes index.html, report.xlsx, findings.csv, figures.csv and PNG plots. Several files are merged first.

    \b
    Examples:
      stiqe analyze run.p -o report
      stiqe analyze shard-*.p -o report
      stiqe analyze run.p -o report --photos ~/moved-photos
    """
    with quick_imports():
        from stiqe.api.analyze import analyze_files
        from stiqe.inputs.config import load_config

    settings = load_config(config) if config else None
    echo_answers(analyze_files(files, output, photos, plugins, jobs, settings, paper), output)


def echo_answers(analysis: "Analysis", output: Path) -> None:
    from stiqe.reports.folder import PAGE
    from stiqe.stress.report.terminal import answers_text

    click.echo(f"{answers_text(analysis)}\n\nReport: {output / PAGE}")
