"""``stiqe study design``."""

from pathlib import Path
from typing import Any

import click

from stiqe.cli import options
from stiqe.cli.study.flags import refuse, size
from stiqe.errors import StiqeError

RESULT_SUFFIXES = {".p", ".pkl", ".pickle"}
TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls"}


@click.command()
@click.argument("sources", nargs=-1, metavar="PHOTOS... | TABLE | RESULT...", type=click.Path(path_type=Path))
@options.output("DIR", "The new study's folder.", required=True)
@click.option(
    "--phases",
    metavar="A,B",
    help="What varies in a pair: levels, impairments, photos, sizes.  [default: levels]",
)
@click.option(
    "--processed",
    multiple=True,
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="A folder of your own versions of the photos. Repeat it for each method.",
)
@click.option("--crop", callback=size, metavar="WxH", help="Keep this much of the centre of your own images.")
@options.estimators
@click.option(
    "--pairs",
    type=click.IntRange(1, 100),
    metavar="N",
    help="Pairs for each attacker and defender in a result.  [default: 4]",
)
@click.option(
    "--found-by", metavar="TEST", help="Take the pairs that this test of a result found: gaming or rate."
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
    processed: tuple[Path, ...],
    crop: tuple[int, int] | None,
    pairs: int | None,
    found_by: str | None,
    photos: tuple[Path, ...],
    task_size: int,
    checks: int,
    config: str | None,
    sample: bool,
    **flags: Any,
) -> None:
    """Make the images, pairs and tasks of a study.

    From photos it makes the thesis's phases. From a result file it picks the pairs that one estimator calls
    equal and another far apart. Your own images come from --processed folders, or from a table with the columns
    reference, image and label, or reference, first, second, first_label and second_label.

    \b
    Examples:
      stiqe study design photos/ -o study
      stiqe study design photos/ --phases levels,sizes --sizes 512,1024 -o study
      stiqe study design photos/ --processed ours/ --processed theirs/ -o study
      stiqe study design pairs.csv -o study
      stiqe study design run.p -e ssim,vif,niqe -o duels
      stiqe study design run.p --found-by gaming -o gamed
    """
    from stiqe.images.photos import SAMPLE_PHOTOS
    from stiqe.inputs.config import load_config
    from stiqe.inputs.specs import split_specs
    from stiqe.study.design.folder import DesignOptions
    from stiqe.study.design.found_pairs import design_found
    from stiqe.study.design.given_pairs import design_given
    from stiqe.study.design.ladders import design_disagreements, design_phases
    from stiqe.study.design.own_images import folder_pairs
    from stiqe.study.design.pair_table import table_pairs
    from stiqe.words import counted

    design_options, settings = DesignOptions(output, task_size, checks), load_config(config, flags)
    tables = [source for source in sources if source.suffix.lower() in TABLE_SUFFIXES and not source.is_dir()]
    from_result = any(source.suffix.lower() in RESULT_SUFFIXES for source in sources)
    if not from_result:
        refuse(
            {"-e": flags["estimators"], "--pairs": pairs, "--found-by": found_by, "--photos": photos},
            "a result file alone",
        )
    if from_result or not (tables or processed):
        refuse({"--crop": crop, "--processed": processed}, "your own images alone")
    if from_result:
        refuse({"--phases": phases, "--sample": sample}, "photos, not to a result file")
        if found_by:
            refuse({"--pairs": pairs, "--impairments": flags["impairments"]}, "ladders, not to --found-by")
            made = design_found(sources, found_by.lower(), settings, design_options, photos)
        else:
            made = design_disagreements(sources, settings, design_options, bands=pairs or 4, photos=photos)
    elif tables or processed:
        ladders = {"--phases": phases, "--sample": sample, "--impairments": flags["impairments"]}
        refuse(ladders, "ladders, not to your own images")
        refuse({"--sizes": flags["sizes"]}, "ladders: your own images are never scaled, but --crop cuts them")
        if tables and (processed or len(sources) > 1):
            raise StiqeError(f"{tables[0]} names all the images of a study. Give it alone.")
        given = table_pairs(tables[0]) if tables else folder_pairs(sources, processed)
        made = design_given(given, design_options, seed=settings.seed, crop=crop)
    else:
        places = [*map(str, sources), *(SAMPLE_PHOTOS if sample else ())]
        made = design_phases(
            places, split_specs((phases or "").lower()) or ["levels"], settings, design_options
        )
    contents = f"{counted(made.pairs, 'pair')} in {counted(made.tasks, 'task')}"
    click.echo(f"{output}: {contents}, with {made.images:,} images.")
