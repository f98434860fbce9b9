"""``stiqe evaluate``."""

from pathlib import Path
from typing import Any

import click

from stiqe.cli import options
from stiqe.cli.printing import echo_table
from stiqe.evaluation.definitions import DEFAULT_MAPPING, FIGURES, MAPPINGS


@click.command("evaluate")
@click.argument("databases", nargs=-1, required=True, metavar="DATABASE...")
@options.estimators
@options.output("DIR", "The folder for the report, the scores and the fits.", default="evaluation")
@click.option("--distortions", multiple=True, metavar="A,B", help="Only images with these distortions.")
@click.option("--references", multiple=True, metavar="A,B", help="Only images of these references.")
@click.option("--keep-references", is_flag=True, help="Keep LIVE's undistorted copies of its references.")
@click.option(
    "--align", metavar="ESTIMATOR", help="Put all databases on the first one's scale, by this estimator."
)
@options.database
@click.option(
    "--observers", type=int, metavar="N", help="Votes for each image, if std is that of single votes."
)
@click.option(
    "--mapping", type=click.Choice(MAPPINGS), help=f"To the human scale.  [default: {DEFAULT_MAPPING}]"
)
@click.option("--fits", metavar="FILE", help="Apply an earlier fits.json, in place of fitting.")
@click.option(
    "--human-threshold", type=float, metavar="D", help="People tie images whose scores differ by up to D."
)
@click.option(
    "--thresholds", multiple=True, metavar="A,B", help="The sweep's thresholds.  [default: percentiles]"
)
@click.option("--at", type=float, metavar="H", help="Also give each estimator's score at the human score H.")
@options.data_range
@options.config
@options.plugins
@options.workers
@options.paper
def command(databases: tuple[str, ...], output: Path, **flags: Any) -> None:
    """Judge estimators against human scores.

    DATABASE is the folder of LIVE release 2, CSIQ, TID2008, TID2013, KADID-10k, KonIQ-10k, PIPAL or AIC-4, one of
    pyiqa's meta_info tables, or a CSV or workbook with the columns image, reference, and mos or dmos. A table that
    holds estimators' scores needs no images.

    \b
    Examples:
      stiqe evaluate tid2013/ -e ssim,vif,fsim -o evaluation
      stiqe evaluate live/ csiq/ -e ssim,vif --distortions jpeg
      stiqe evaluate koniq10k/ -e niqe --images koniq10k/512x384 --where set=test
      stiqe evaluate scored.csv --higher-better mine
      stiqe evaluate aic4/ --at 1
    """
    from stiqe.api.evaluate import evaluate
    from stiqe.evaluation.report import summary
    from stiqe.reports.folder import PAGE

    table = summary(evaluate(databases, output, **flags))
    shown = {figure.name: table[figure.name].map(figure.text) for figure in FIGURES if figure.name in table}
    echo_table(table.assign(**shown))
    click.echo(f"\nReport: {output / PAGE}")
