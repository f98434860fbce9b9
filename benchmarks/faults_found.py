"""How many planted slips get a fault, or any finding that their parent lacks, and how many sound estimators do.

In a plugin FILE, a name is PARENT.WHAT, where PARENT is a built-in. The parents are PARENT.parent or PARENT.sound, and
harmless variants start with PARENT.harmless.
"""

import tempfile
from pathlib import Path

import click
from measures import Measure, print_measures

import stiqe
from stiqe.registry import Registry
from stiqe.store.file import read
from stiqe.stress.analysis import Analysis
from stiqe.stress.findings import grouped

PARENTS = ("parent", "sound")


def measures(analysis: Analysis, declared: bool) -> list[Measure]:
    def kinds(name: str) -> set[tuple[str, str]]:
        return {(each.kind, each.probe) for each in analysis.findings_of(name) if each.severity != "declared"}

    def has_fault(name: str) -> bool:
        return any(each.severity == "fault" for each in analysis.findings_of(name))

    names = {name: name.split(".", 1) for name in analysis.run.estimators}
    parents = {family: name for name, (family, what) in names.items() if what in PARENTS}
    sound = [name for name, (_, what) in names.items() if what in PARENTS or what.startswith("harmless")]
    slips = [name for name in names if name not in sound]
    for name in slips:
        told = [f"{first.severity}: {first.cause}" for first, *_ in grouped(analysis.findings_of(name))]
        click.echo("\n    ".join([name, *told[:2]]), err=True)
    found = sum(bool(kinds(name) - kinds(parents[names[name][0]])) for name in slips)
    return [
        Measure(
            f"of {len(slips)} slips, those with a finding that their parent lacks", found, 0.9 * len(slips)
        ),
        Measure("those with a fault", sum(map(has_fault, slips)), len(slips) if declared else 1),
        Measure(
            f"of {len(sound)} sound estimators, those with a fault", sum(map(has_fault, sound)), at_most=0
        ),
    ]


@click.command(help=__doc__)
@click.argument("file")
@click.argument("photos", nargs=-1, required=True)
@click.option(
    "--implements", is_flag=True, help="Declare each parent as the method, and run conformance alone."
)
def main(file: str, photos: list[str], implements: bool) -> None:
    names = [each.name for each in Registry(file).own]
    declared = [f"{name}:implements={name.partition('.')[0]}:label={name}" for name in names]
    with tempfile.TemporaryDirectory() as folder:
        stiqe.compute(
            photos,
            path := Path(folder, "run.p"),
            estimators=declared if implements else names,
            plugins=file,
            tests="conformance" if implements else "conformance,blind-spots,symmetry",
        )
        print_measures(measures(Analysis(read(path)), implements))


if __name__ == "__main__":
    main()
