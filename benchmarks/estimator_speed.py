"""Time each estimator beside its peers, on one thread, over one photo's four ladders at 512×512.

    python benchmarks/estimator_speed.py PHOTO [ESTIMATOR...] --peers .venv-peers/bin/python --models FOLDER

It gives two speeds: that of ``stiqe.score`` on a fresh colour pair, in a process such as a user's, and that within a
run, where the reference is prepared once. Prints Markdown tables. The exit status is 1 if a target is missed.
"""

import json
import math
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean, median
from time import process_time
from typing import Any, NamedTuple

import click
import numpy as np
from measures import Measure, print_measures
from peer_calls import TORCH, Call, peer_calls
from workload import built_in_names, photo_ladders

import stiqe
from stiqe.plugin import Estimator, Pixels, luma
from stiqe.plugin.pixels import frozen
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.plugin.sharing import sharing
from stiqe.registry import Registry
from stiqe.workers.process import one_thread
from stiqe.workers.startup import ONE_THREAD, keep_memory

BUDGET_SECONDS = 0.5  # after which the remaining images are left out
# Where the noise of one round would matter, the two sides take turns, and the best round of each counts.
FRESH_ROUNDS, OPENCV_ROUNDS = 3, 5
SAME_SCORE = 1e-3  # of the score, or of 1 if that is more
# For the speed within a run, the peers get the allocator settings that STIQE's workers give themselves.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**30)}


class Timing(NamedTuple):
    seconds: float  # the median, for one image
    score: float  # of the first image
    calls: int


class Race(NamedTuple):
    ours: Timing
    peers: dict[str, Timing]

    def differs(self, peer: str) -> bool:
        """Whether the peer computes something else. An unknown score, which is NaN, does not differ."""
        return abs(self.peers[peer].score - self.ours.score) > SAME_SCORE * max(abs(self.ours.score), 1)

    def speed_up(self, rivals: Iterable[str] = TORCH) -> float | None:
        """Over the fastest of those that compute the same."""
        same = [self.peers[peer].seconds for peer in rivals if peer in self.peers and not self.differs(peer)]
        return min(same) / self.ours.seconds if same else None

    def cell(self, peer: str) -> str:
        if peer not in self.peers:
            return ""
        theirs = self.peers[peer]
        scores = f" ({theirs.score:.4g} for {self.ours.score:.4g})" if self.differs(peer) else ""
        return milliseconds(theirs.seconds) + scores

    def cells(self) -> list[str]:
        ratio = self.speed_up()
        return [milliseconds(self.ours.seconds), *map(self.cell, TORCH), f"{ratio:.1f}×" if ratio else ""]


TimePeer = Callable[..., Timing]


def save_ladders(photo: Path, folder: Path) -> dict[str, Path]:
    """In colour and as luma: the reference, then its 200 images shuffled, so that any first few are a fair sample."""
    reference, ladders = photo_ladders(photo)
    images = [image for ladder in ladders for image in ladder]
    colour = [reference, *(images[index] for index in np.random.default_rng(0).permutation(len(images)))]
    files = {color: folder / f"{color}.npy" for color in ("rgb", "luma")}
    np.save(files["rgb"], colour)
    np.save(files["luma"], list(map(luma, colour)))
    return files


def timed(score: Callable[[Pixels], float], images: Iterable[Pixels]) -> tuple[Timing, float]:
    """The calls after the first, and the seconds of the first."""
    seconds, scores = [], []
    for image in map(frozen, images):  # a fresh copy, as each peer gets
        start = process_time()
        scores.append(score(image))
        seconds.append(process_time() - start)
        if sum(seconds[1:]) > BUDGET_SECONDS:
            break
    return Timing(median(seconds[1:]), scores[0], len(seconds)), seconds[0]


def time_fresh(name: str, file: Path) -> Timing:
    images = np.load(file, mmap_mode="r")
    return timed(partial(stiqe.score, name, np.array(images[0])), images[1:])[0]


def time_prepared(estimator: Estimator, file: Path) -> Timing:
    """With each image's share of the first call, in which the reference is prepared."""
    images = np.load(file, mmap_mode="r")
    scorer = Scorer(estimator, frozen(images[0]))

    def score(image: Pixels) -> float:
        with sharing():
            return scorer(image)

    later, first = timed(score, images[1:])
    return later._replace(seconds=later.seconds + (first - later.seconds) / (len(images) - 1))


def comparable(ours: Timing, estimator: Estimator) -> Timing:
    """STIQE's own models give other scores than the authors' do, from the same features."""
    return ours._replace(score=math.nan) if estimator.model else ours


@contextmanager
def peer_timer(python: str, environment: dict[str, str]) -> Iterator[TimePeer]:
    command = [python, "-P", str(Path(__file__).with_name("peer_timer.py"))]
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | environment, **pipes) as process:

        def ask(peer: str, call: Call, file: Path, to_luma: int = 0) -> Timing:
            request = {"peer": peer, "name": call[0], "options": call[1], "images": str(file)}
            print(json.dumps(request | {"to_luma": to_luma}), file=process.stdin, flush=True)
            assert process.stdout
            if not (answer := process.stdout.readline()):
                raise click.ClickException(
                    f"{peer} failed on {call[0]}. Install benchmarks/peers.txt for {python}."
                )
            return Timing(**json.loads(answer))

        yield ask


def race_prepared(estimator: Estimator, calls: dict[str, Call], file: Path, time_peer: TimePeer) -> Race:
    ours = time_prepared(estimator, file)
    peers = {peer: time_peer(peer, call, file) for peer, call in calls.items()}
    for _ in range(OPENCV_ROUNDS - 1 if "OpenCV" in peers else 0):
        ours = min(ours, time_prepared(estimator, file))
        peers["OpenCV"] = min(peers["OpenCV"], time_peer("OpenCV", calls["OpenCV"], file))
    return Race(comparable(ours, estimator), peers)


def race_fresh(
    estimator: Estimator, calls: dict[str, Call], file: Path, time_peer: TimePeer, prepared: Race
) -> Race:
    to_luma = 0 if estimator.color == "rgb" else 1 if estimator.kind == "no-reference" else 2
    earlier = {peer: timing for peer, timing in prepared.peers.items() if peer in TORCH}
    # A peer that was too slow for a second call keeps that time, which is in its favour.
    rounds = {peer: [timing] if timing.calls == 1 else [] for peer, timing in earlier.items()}
    own = []
    # In a new process, as the allocator keeps more memory once another estimator has freed a large array.
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        for _ in range(FRESH_ROUNDS):
            own.append(process.submit(time_fresh, estimator.name, file).result())
            for peer in (peer for peer, timing in earlier.items() if timing.calls > 1):
                rounds[peer].append(time_peer(peer, calls[peer], file, to_luma))
    ours, peers = min(own), {peer: min(timings) for peer, timings in rounds.items()}
    return Race(comparable(ours, estimator), peers)


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1e3:.0f}" if seconds >= 0.1 else f"{seconds * 1e3:.3g}"


def summary(label: str, races: dict[str, Race], mean: float, least: float) -> list[Measure]:
    ratios = {name: ratio for name, race in races.items() if (ratio := race.speed_up())}
    if not ratios:
        return []
    slowest = min(ratios, key=ratios.__getitem__)
    return [
        Measure(f"{label}: geometric mean of {len(ratios)}", geometric_mean(ratios.values()), at_least=mean),
        Measure(f"{label}: median", median(ratios.values()), at_least=least),
        Measure(f"{label}: lowest, `{slowest}`", ratios[slowest], at_least=least),
    ]


@click.command(help=__doc__)
@click.argument("photo", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("names", nargs=-1, metavar="[ESTIMATOR...]")
@click.option("--peers", "python", required=True, help="The Python of the peers' environment.")
@click.option(
    "--models", type=click.Path(exists=True, path_type=Path), help="The authors' models, for the peers."
)
@click.option(
    "--only", type=click.Choice(TORCH), help="Time this peer alone, and the estimators that it has."
)
def main(photo: Path, names: tuple[str, ...], python: str, models: Path | None, only: str | None) -> None:
    registry, fresh, prepared = Registry(), {}, {}
    os.environ.update(ONE_THREAD)
    keep_memory()  # as a worker does
    click.echo(
        "| Estimator | Fresh, ms | piq | pyiqa | Speed-up | Prepared, ms | piq | pyiqa | Speed-up | Other peers |"
    )
    click.echo(f"|---|{'--:|' * 8}---|")
    with (
        tempfile.TemporaryDirectory() as folder,
        one_thread(),
        peer_timer(python, {}) as as_called,
        peer_timer(python, KEEP_MEMORY) as as_in_a_run,
    ):
        files = save_ladders(photo, Path(folder))
        for name in names or built_in_names(registry):
            estimator, calls = registry.estimator(name), peer_calls(name, models)
            if only:
                if only not in calls:
                    continue
                calls = {only: calls[only]}
            race = prepared[name] = race_prepared(estimator, calls, files[estimator.color], as_in_a_run)
            if calls:
                fresh[name] = race_fresh(estimator, calls, files["rgb"], as_called, race)
                others = ", ".join(f"{peer} {race.cell(peer)}" for peer in calls if peer not in TORCH)
                click.echo(f"| {' | '.join([f'`{name}`', *fresh[name].cells(), *race.cells(), others])} |")
    alone = [
        f"`{name}` {milliseconds(race.ours.seconds)}" for name, race in prepared.items() if not race.peers
    ]
    click.echo(f"\nPrepared, with no peer, in ms: {', '.join(alone) or 'none'}.\n")
    over_opencv = [
        Measure(f"prepared `{name}`, over OpenCV's", ratio, at_least=1.5 if name == "ssim" else 1)
        for name, race in prepared.items()
        if (ratio := race.speed_up(["OpenCV"]))
    ]
    print_measures([*summary("fresh", fresh, 12, 5), *summary("prepared", prepared, 10, 4), *over_opencv])


if __name__ == "__main__":
    main()
