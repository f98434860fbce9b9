"""``stiqe study design``."""

from pathlib import Path
from typing import Any

import click

from stiqe.cli import options
from stiqe.cli.study.flags import refuse

RESULT_SUFFIXES = {".p", ".pkl", ".pickle"}


@click.command()
@click.argument("sources", nargs=-1, metavar="PHOTOS... | RESULT...", type=click.Path(path_type=Path))
@options.output("DIR", "The new study's folder.", required=True)
@click.option(
    "--phases",
    metavar="A,B",
    help="What varies in a pair: levels, impairments, photos, sizes.  [default: levels]",
)
@options.estimators
@click.option(
    "--pairs",
    type=click.IntRange(1, 100),
    metavar="N",
    help="Pairs for each attacker and defender in a result.  [default: 4]",
)
@click.option(
    "--photos",
    multiple=True,
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="Where a result's photos are now.",
)
@click.option(
    "--task-size", type=click.IntRange(1), default=10, metavar="N", help="Pairs in a task.  [default: 10]"
)
@click.option(
    "--checks",
    type=click.IntRange(0),
    default=2,
    metavar="N",
    help="Obvious pairs added to a task.  [default: 2]",
)
@options.together(
    options.config,
    options.plugins,
    options.impairments,
    options.sizes,
    options.seed,
    options.sample,
    options.jobs,
)
def design(
    sources: tuple[Path, ...],
    output: Path,
    phases: str | None,
    pairs: int | None,
    photos: tuple[Path, ...],
    task_size: int,
    checks: int,
    config: str | None,
    sample: bool,
    **flags: Any,
) -> None:
    """Make the images, pairs and tasks of a study.

    From photos it makes the thesis's phases. From a result file it picks the pairs that one estimator calls
    equal and another far apart.

    \b
    Examples:
      stiqe study design photos/ -o study
      stiqe study design photos/ --phases levels,sizes --sizes 512,1024 -o study
      stiqe study design run.p -e ssim,vif,niqe -o duels
    """
    from stiqe.images.photos import SAMPLE_PHOTOS
    from stiqe.inputs.config import load_config
    from stiqe.inputs.specs import split_specs
    from stiqe.study.design import DesignOptions, design_disagreements, design_phases

    design_options, settings = DesignOptions(output, task_size, checks), load_config(config, flags)
    if any(source.suffix.lower() in RESULT_SUFFIXES for source in sources):
        refuse({"--phases": phases, "--sample": sample}, "photos, not to a result file")
        made = design_disagreements(sources, settings, design_options, bands=pairs or 4, photos=photos)
    else:
        refuse(
            {"-e": flags["estimators"], "--pairs": pairs, "--photos": photos}, "a result file, not to photos"
        )
        places = [*map(str, sources), *(SAMPLE_PHOTOS if sample else ())]
        made = design_phases(
            places, split_specs((phases or "").lower()) or ["levels"], settings, design_options
        )
    click.echo(f"{output}: {made.pairs:,} pairs in {made.tasks:,} tasks, with {made.images:,} images.")
