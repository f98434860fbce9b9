"""What a command costs, and how a measure stands against its target."""

import subprocess
import sys
from collections.abc import Iterable
from time import perf_counter
from typing import NamedTuple

import click
import numpy as np

# A process starts with the peak memory of the one that launched it, so a small one stands between.
_LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_maxrss, usage.ru_utime + usage.ru_stime)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of its largest process
    cpu_seconds: float  # of all its processes


class Measure(NamedTuple):
    what: str
    value: float
    at_least: float = 0
    at_most: float = np.inf


def cost(*command: object) -> Cost:
    words, start = list(map(str, command)), perf_counter()
    run = subprocess.run([sys.executable, "-I", "-c", _LAUNCHER, *words], capture_output=True)
    if run.returncode:
        raise click.ClickException(f"This failed: {' '.join(words)}")
    memory, cpu_seconds = map(float, run.stdout.split())
    return Cost(perf_counter() - start, memory / (2**20 if sys.platform == "darwin" else 2**10), cpu_seconds)


def print_measures(measures: Iterable[Measure]) -> None:
    """Print a Markdown table, and exit with 1 if a target is missed."""
    missed = False
    click.echo("| measure | measured | target |\n|---|--:|--:|")
    for what, value, at_least, at_most in measures:
        met = at_least <= value <= at_most
        missed |= not met
        target = f"≥ {at_least:g}" if at_least else f"≤ {at_most:g}"
        click.echo(f"| {what} | {value:.4g} | {target}{'' if met else ', missed'} |")
    raise SystemExit(missed)
