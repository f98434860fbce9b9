"""``stiqe check``."""

from pathlib import Path

import click

from stiqe.gate.tolerances import FIGURES, SCORES, Tolerances

GATE_FAILED = 1


@click.command("check")
@click.argument("files", nargs=-1, required=True, metavar="RESULTS...")
@click.option("--baseline", multiple=True, metavar="FILE", help="Earlier results to compare with.")
@click.option(
    "--rules",
    metavar="FILE",
    help="A TOML file of limits on figures, or the shipped 'default' or 'strict' (no fault).",
)
@click.option(
    "--accepted",
    metavar="FILE",
    help="A TOML file of known findings to pass over. It makes the strict rules the default.",
)
@click.option(
    "--update-accepted", is_flag=True, help="Write that file from the run, keep its reasons, and exit with 0."
)
@click.option("--allow-drift", is_flag=True, help="Let scores change, as long as no figure gets worse.")
@click.option(
    "--tolerance",
    default=SCORES,
    show_default=True,
    metavar="SHARE",
    help="How far a score may drift, as a share of the span of the estimator's baseline scores.",
)
@click.option(
    "--figure-tolerance",
    default=FIGURES,
    show_default=True,
    metavar="AMOUNT",
    help="How much worse a figure may get. For a figure above 1 it is a share of the figure.",
)
@click.option("--junit", type=click.Path(path_type=Path), metavar="FILE", help="Also write JUnit XML.")
@click.option(
    "--markdown", type=click.Path(path_type=Path), metavar="FILE", help="Also write a Markdown summary."
)
def command(
    files: tuple[str, ...],
    baseline: tuple[str, ...],
    rules: str | None,
    accepted: str | None,
    update_accepted: bool,
    allow_drift: bool,
    tolerance: float,
    figure_tolerance: float,
    **summaries: Path | None,
) -> None:
    """Gate a run in CI: exit with 0 if it passes, else with 1.

    RESULTS is a result file, the shards of one, or a figures.csv. With neither --baseline nor --rules, shipped
    rules fail an estimator that is constant, inverted or broken.

    \b
    Examples:
      stiqe check run.p --rules strict
      stiqe check run.p --rules strict --accepted accepted.toml --update-accepted
      stiqe check run.p --rules strict --accepted accepted.toml
      stiqe check run.p --baseline last-week.p --junit gate.xml
      stiqe check run.p --baseline last-week.p --allow-drift
      stiqe check evaluation/figures.csv --rules gate.toml
    """
    from stiqe.gate.judging import judge
    from stiqe.gate.summaries import as_text

    tolerances = Tolerances(tolerance, figure_tolerance, allow_drift)
    verdict = judge(
        files,
        baseline or None,
        rules,
        tolerances,
        accepted=accepted,
        update_accepted=update_accepted,
        **summaries,
    )
    click.echo(as_text(verdict))
    if verdict.failed and not update_accepted:
        raise click.exceptions.Exit(GATE_FAILED)
