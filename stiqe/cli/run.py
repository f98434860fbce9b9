from pathlib import Path
from typing import Any

import click

from stiqe.cli import options
from stiqe.cli.analyze import echo_answers
from stiqe.workers.startup import quick_imports


@click.command("run")
@options.output("DIR", "The folder for the report and its result file, run.p.", default="report")
@options.computing
@options.paper
def command(output: Path, **flags: Any) -> None:
    """Stress-test estimators on photos: compute, then analyze.

    \b
    Examples:
      stiqe run --sample -o report
      stiqe run photos/ -e ssim,vif,niqe -o report
      stiqe run photos/ --plugin mine.py -c quick -o report
    """
    with quick_imports():
        from stiqe.api.run import compute_and_report

    echo_answers(compute_and_report(output=output, **flags), output)
