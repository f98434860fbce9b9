"""Flags that several commands share, so that they mean the same everywhere."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])


def together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _listed(*flags: str, metavar: str, help: str) -> Callable[[F], F]:
    """A flag that takes a list, with commas or by repeating it. The command gets a list, or None."""

    def split(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> list[str] | None:
        from stiqe.inputs.specs import split_specs

        return split_specs(given) if given else None

    return click.option(*flags, multiple=True, callback=split, metavar=metavar, help=help)


def output(
    metavar: str, help: str, *, default: str | None = None, required: bool = False
) -> Callable[[F], F]:
    defaults: dict[str, Any] = {"default": default, "show_default": True} if default else {}
    path = click.Path(path_type=Path)
    return click.option(
        "-o", "--output", type=path, metavar=metavar, help=help, required=required, **defaults
    )


estimators = _listed(
    "-e", "--estimators", metavar="A,B", help="Estimators, each as name or name:option=value."
)
impairments = _listed("--impairments", metavar="A,B", help="Impairments, each as name or name:option=value.")
sizes = _listed(
    "--sizes", metavar="N,M", help="Sides of the centred squares to use, or 'native'.  [default: 512]"
)
tests = _listed("--tests", metavar="A,B", help="Stress tests.  [default: the preset's]")
levels = click.option("--levels", type=int, metavar="N", help="Take N levels of each ladder.  [default: 50]")
seed = click.option("--seed", type=int, metavar="N", help="Seed of all that is random.  [default: 0]")
config = click.option(
    "-c",
    "--config",
    metavar="NAME|FILE",
    help="A preset (quick, default, full, modern, thesis) or a TOML file.",
)
plugins = click.option(
    "--plugin",
    "plugins",
    multiple=True,
    metavar="PATH",
    help="A Python file or folder of estimators and impairments.",
)
sample = click.option("--sample", is_flag=True, help="Use four sample photos that are already installed.")
jobs = click.option("-j", "--jobs", type=int, metavar="N", help="Worker processes.  [default: one a core]")
timeout = click.option(
    "--timeout",
    type=float,
    metavar="SECONDS",
    help="Stop a plugin that takes longer on an image.  [default: 300]",
)
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on a Dask cluster, such as tcp://host:8786."
)
data_range = click.option(
    "--data-range",
    metavar="LOW..HIGH",
    help="The values of black and white in float, signed or deep files, such as 0..4095.",
)
table_format = click.option(
    "--format", "style", type=click.Choice(["text", "csv"]), default="text", help="csv has full precision."
)
paper = click.option(
    "--paper", is_flag=True, help="Also write each plot as PDF, and the main tables as LaTeX."
)

workers = together(jobs, timeout, scheduler)
ladders = together(config, plugins, impairments, sizes, levels, seed, sample)
photos = click.argument("photos", nargs=-1)
shard = click.option("--shard", metavar="I/N", help="Do only the I-th of N parts, counting from 1.")
keep_images = click.option(
    "--keep-images", type=click.Path(), metavar="DIR", help="Also write the impaired images."
)
computing = together(photos, estimators, ladders, tests, workers, keep_images)
database = together(
    click.option("--images", metavar="DIR", help="The folder of the images.  [default: the table's]"),
    click.option("--reference-images", metavar="DIR", help="That of the references, if it is another."),
    _listed(
        "--columns",
        metavar="ROLE=NAME,...",
        help="The table's column for image, reference, human, distortion, block, std, votes or se.",
    ),
    click.option("--human", metavar="COLUMN", help="The column of human scores.  [default: mos or dmos]"),
    click.option("--higher-better", multiple=True, metavar="A,B", help="Columns in which higher is better."),
    click.option("--lower-better", multiple=True, metavar="A,B", help="Columns in which lower is better."),
    _listed("--where", metavar="COLUMN=VALUE", help="Only the rows with this value, such as set=test."),
)
