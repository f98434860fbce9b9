from pathlib import Path

import click

from stiqe.cli import options


@click.command("select")
@click.argument("candidates", nargs=-1, required=True)
@click.option("--rank", "ranked", is_flag=True, help="Print all candidates, best first.")
@click.option(
    "--maps",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write a map for each other candidate: red where it is worse than the best, blue where better.",
)
@click.option(
    "-e",
    "--estimator",
    default="ct-iqa",
    show_default=True,
    metavar="NAME",
    help="A comparison or no-reference estimator.",
)
@options.data_range
@options.plugins
def command(
    candidates: tuple[str, ...],
    ranked: bool,
    maps: Path | None,
    estimator: str,
    data_range: str | None,
    plugins: tuple[str, ...],
) -> None:
    """Pick the best of several restorations, with no reference.

    CANDIDATES are files or folders: versions of one picture, at one size. They are taken in natural order (2
    before 10), so name them by the parameter that made them.

    \b
    Examples:
      stiqe select denoised/
      stiqe select --rank sigma-*.png
      stiqe select before.png after.png --maps maps
    """
    from stiqe import quality_map, rank, select
    from stiqe.registry import Registry
    from stiqe.selection.candidates import candidate_files, read_candidates
    from stiqe.selection.maps import write_maps

    files, judge = candidate_files(candidates), Registry(plugins).estimator(estimator)
    images, scaled = read_candidates(files, data_range), (0, 255)
    if ranked:
        order = rank(images, estimator=judge, data_range=scaled)
    else:
        order = [select(images, estimator=judge, data_range=scaled)]
    if maps:
        best = images[order[0]]
        others = {file: image for file, image in zip(files, images, strict=True) if image is not best}
        write_maps(
            maps,
            list(others),
            [quality_map(judge, best, each, data_range=scaled) for each in others.values()],
        )
    for index in order:
        click.echo(files[index])
