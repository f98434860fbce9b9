import sys

import click

from stiqe.cli import options
from stiqe.cli.printing import echo_table


@click.command("list")
@click.argument(
    "what", type=click.Choice(["estimators", "impairments"], case_sensitive=False), required=False
)
@options.plugins
@options.table_format
def command(what: str | None, plugins: tuple[str, ...], style: str) -> None:
    """List the estimators and impairments, with their options.

    \b
    Examples:
      stiqe list
      stiqe list estimators --plugin mine.py --format csv
    """
    from stiqe import list_estimators, list_impairments

    if style == "csv":
        table = (list_impairments if what == "impairments" else list_estimators)(plugins=plugins)
        table.to_csv(sys.stdout, index=False, lineterminator="\n")
        return
    if what != "impairments":
        table = list_estimators(plugins=plugins).rename(columns={"name": "estimator"})
        echo_table(table[["estimator", "kind", "better", "summary"]])
        for column in ("options", "model"):
            click.echo()
            echo_table(table.loc[table[column] != "", ["estimator", column]])
    if what is None:
        click.echo()
    if what != "estimators":
        table = list_impairments(plugins=plugins).rename(columns={"name": "impairment"})
        table["ladder"] = [
            f"{row.parameter} {row.first} to {row.last}" if row.levels else "your own values"
            for row in table.round(4).itertuples()
        ]
        echo_table(table[["impairment", "ladder", "options", "summary"]])
