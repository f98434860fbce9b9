"""``stiqe study analyze``."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from stiqe.cli import options
from stiqe.cli.printing import echo_table
from stiqe.cli.study.flags import MODES, refuse


@click.command()
@click.argument(
    "sources", nargs=-1, required=True, metavar="STUDY... | TABLE...", type=click.Path(path_type=Path)
)
@options.output("DIR", "The report's folder.", required=True)
@options.together(options.estimators, options.config, options.plugins, options.workers)
@click.option(
    "--model",
    type=click.Choice(["bradley-terry", "thurstone"]),
    default="bradley-terry",
    help="Whose scores to plot and hand on.",
)
@click.option(
    "--half-vote",
    is_flag=True,
    help="Move up to half a vote in unanimous pairs, so that blocks can be scaled.",
)
@click.option("--drop-outliers", is_flag=True, help="Leave out viewers who do not fit the others.")
@click.option("--mode", type=MODES, help="Use a study's votes of this mode alone.")
@click.option("--first", metavar="COLUMNS", help="A table's column(s) that name the first image.")
@click.option("--second", metavar="COLUMNS", help="Those that name the second.")
@click.option("--choice", metavar="COLUMN", help="The column that says which was preferred.")
@click.option("--first-wins", metavar="VALUE", help="The choice that means the first image.")
@click.option("--viewer", metavar="COLUMN", help="The column that names the viewer.")
@click.option("--block", metavar="COLUMNS", help="The column(s) that name a block, such as the scene.")
@click.option(
    "--count", metavar="COLUMNS", help="The column(s) that count or weigh a row's votes, or 'none'."
)
@click.option("--pool", is_flag=True, help="Ignore a table's blocks: a name is one image in all of them.")
def analyze(
    sources: tuple[Path, ...],
    output: Path,
    config: str | None,
    model: str,
    half_vote: bool,
    drop_outliers: bool,
    mode: str | None,
    **flags: Any,
) -> None:
    """Scale votes, and judge estimators by them.

    \b
    Examples:
      stiqe study analyze study -e ssim,vif --half-vote -o result
      stiqe study analyze votes.csv --first left --second right --choice pick --block scene -o result
    """
    from stiqe.inputs.config import load_config
    from stiqe.reports.folder import PAGE
    from stiqe.study.analysis import summary
    from stiqe.study.analysis.analyze import analyze_votes
    from stiqe.study.analysis.result import AnalysisOptions
    from stiqe.study.database import is_study
    from stiqe.study.votes.table_votes import VoteColumns

    columns = {field.name: flags.pop(field.name) for field in fields(VoteColumns)}
    if any(map(is_study, sources)):
        refuse(
            {f"--{key.replace('_', '-')}": value for key, value in columns.items()}, "a table, not to a study"
        )
    else:
        refuse({"--mode": mode}, "a study, not to a table")
    scoring = load_config(config, flags) if flags["estimators"] or flags["plugins"] or config else None
    analysis = AnalysisOptions(model, half_vote, drop_outliers)
    result = analyze_votes(sources, output, analysis, scoring, columns=VoteColumns(**columns), mode=mode)
    click.echo("\n".join(summary.summary_lines(result)) + "\n")
    if len(result.figures):
        echo_table(summary.summary_table(result))
        click.echo()
    click.echo(f"Report: {output / PAGE}")
