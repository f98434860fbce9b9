import sys

import click

from stiqe.cli import options
from stiqe.cli.printing import echo_table


@click.group("models")
def command() -> None:
    """Install and list the authors' trained models.

    They are kept in your data folder, or in the folder that STIQE_MODELS names. NAME:model=authors uses one.

    \b
    Examples:
      stiqe models list
      stiqe models add Downloads/niqe_release
      stiqe score -e niqe:model=authors photo.png
    """


@command.command("add")
@click.argument("places", nargs=-1, required=True, metavar="DIR...")
def add(places: tuple[str, ...]) -> None:
    """Install the authors' models that are found in DIR or below it, as they are distributed.

    DIR may also be a zip archive or a model's own file.

    \b
    Examples:
      stiqe models add Downloads/
      stiqe models add BRISQUE_release.zip
    """
    from stiqe.training.authors import add_models

    for model, path in add_models(places):
        click.echo(f"Installed {model.name}:model=authors ({model.digest}) as {path}")


@command.command("list")
@options.table_format
def list_(style: str) -> None:
    """Show which models are ready, and where to get the rest.

    \b
    Example:
      stiqe models list
    """
    from stiqe.plugin.model.source import models_folder
    from stiqe.training.authors import list_models

    if style == "csv":
        list_models().to_csv(sys.stdout, index=False, lineterminator="\n")
        return
    echo_table(list_models())
    click.echo(f"\n`stiqe models add DIR` installs the authors' models in {models_folder()}")
