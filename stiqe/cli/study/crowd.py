"""``stiqe study links`` and ``stiqe study verify``."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING

import click

from stiqe.cli import options
from stiqe.cli.study.flags import study_folder
from stiqe.errors import StiqeError

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)


@click.command()
@study_folder
@click.option("--url", required=True, help="The address at which viewers reach the server.")
@options.output("FILE", "The CSV to write.  [default: standard output]")
def links(folder: Path, url: str, output: Path | None) -> None:
    """List a link for each task, as a CSV for a crowd platform.

    \b
    Example:
      stiqe study links study --url https://example.org/study -o links.csv
    """
    from stiqe.study.serving.crowd import task_links

    _put(task_links(folder, url), output)


@click.command()
@study_folder
@click.argument("table", type=click.Path(path_type=Path))
@click.option("--code", metavar="COLUMN", help="The column of codes, if its name does not say so.")
@click.option("--viewer", metavar="COLUMN", help="The column of the viewers' IDs, likewise.")
@options.output("FILE", "The CSV to write.  [default: standard output]")
def verify(folder: Path, table: Path, code: str | None, viewer: str | None, output: Path | None) -> None:
    """Check the completion codes that a crowd platform returns.

    \b
    Example:
      stiqe study verify study batch.csv -o verdicts.csv
    """
    from stiqe.study.serving.crowd import STATUS, verify_codes

    if output and output.resolve() == table.resolve():
        raise StiqeError(f"-o would overwrite {table}. Choose another name.")
    verdicts = verify_codes(folder, table, code, viewer)
    _put(verdicts, output)
    logger.info(
        "%s.", ", ".join(f"{count} {status}" for status, count in verdicts[STATUS].value_counts().items())
    )


def _put(table: "pd.DataFrame", output: Path | None) -> None:
    text = table.to_csv(index=False, lineterminator="\n")
    if output:
        output.write_text(text, encoding="utf-8")
    else:
        click.echo(text, nl=False)
