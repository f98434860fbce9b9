"""How many planted faults get a finding that their parent lacks, and how many harmless variants get one.

In a plugin FILE, a name is PARENT.WHAT. The parents are PARENT.parent or PARENT.sound, and harmless variants start with
PARENT.harmless.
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


def measures(analysis: Analysis) -> list[Measure]:
    def kinds(name: str) -> set[tuple[str, str]]:
        return {(each.kind, each.probe) for each in analysis.findings_of(name) if each.severity != "declared"}

    names = {name: name.split(".", 1) for name in analysis.run.estimators}
    parents = {family: name for name, (family, what) in names.items() if what in PARENTS}
    found, alarms = [], [bool(kinds(name)) for name in parents.values()]
    for name, (family, what) in names.items():
        if what not in PARENTS:
            (alarms if what.startswith("harmless") else found).append(
                bool(kinds(name) - kinds(parents[family]))
            )
            told = [
                f"{first.severity}: {first.statement}" for first, *_ in grouped(analysis.findings_of(name))
            ]
            click.echo("\n    ".join([name, *told[:2]]), err=True)
    return [
        Measure(f"share of {len(found)} faults that are found", sum(found) / len(found), at_least=0.9),
        Measure(f"false alarms, of {len(alarms)} sound estimators", sum(alarms), at_most=0),
    ]


@click.command(help=__doc__)
@click.argument("file")
@click.argument("photos", nargs=-1, required=True)
def main(file: str, photos: list[str]) -> None:
    names = [each.name for each in Registry(file).own]
    with tempfile.TemporaryDirectory() as folder:
        stiqe.compute(
            photos,
            path := Path(folder, "run.p"),
            estimators=names,
            plugins=file,
            tests="blind-spots,symmetry",
        )
        print_measures(measures(Analysis(read(path))))


if __name__ == "__main__":
    main()
