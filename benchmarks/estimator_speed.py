"""Time each estimator beside its peers, on one thread, over one photo's four ladders at 512×512.

    python benchmarks/estimator_speed.py PHOTO [ESTIMATOR...] --peers .venv-peers/bin/python --models FOLDER

Prints a Markdown table. The exit status is 1 if a target is missed.
"""

import json
import math
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean, geometric_mean
from time import process_time
from typing import Any, NamedTuple

import click
import numpy as np
from workload import built_in_names, photo_ladders

from stiqe.plugin import Estimator, Pixels, luma
from stiqe.plugin.pixels import frozen
from stiqe.plugin.scorer import Scorer
from stiqe.plugin.sharing import sharing
from stiqe.registry import Registry
from stiqe.workers.process import one_thread
from stiqe.workers.startup import ONE_THREAD, keep_memory

TORCH = ("piq", "pyiqa")
EACH_TARGET, MEAN_TARGET, OWN_TARGETS = 4, 10, {"mad": 100}  # times the faster of piq and pyiqa
BUDGET_SECONDS = 3  # after which a slow estimator's remaining images are left out
CLOSE_RACE_ROUNDS = 7  # OpenCV is within the noise of one round, so each side's best round counts
# The peers get the allocator settings that STIQE's workers give themselves.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**30)}

GREY = {"test_y_channel": False, "channels": 1}
WANG = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 255}

Call = tuple[str, dict[str, Any]]  # a peer's name for an estimator, and its options
PEERS: dict[str, dict[str, Call]] = {
    "mse": {"OpenCV": ("MSE", {}), "scikit-image": ("mean_squared_error", {})},
    "psnr": {"piq": ("psnr", {}), "pyiqa": ("psnr", {}), "OpenCV": ("PSNR", {})},
    "ssim": {
        "piq": ("ssim", {"downsample": False}),
        "pyiqa": ("ssim", GREY),
        "OpenCV": ("SSIM", {}),
        "scikit-image": ("structural_similarity", WANG),
        "fast-ssim": ("ssim", {}),
    },
    "ssimz": {"piq": ("ssim", {}), "pyiqa": ("ssim", {"downsample": True, **GREY})},
    "ms-ssim": {"piq": ("multi_scale_ssim", {}), "pyiqa": ("ms_ssim", GREY)},
    "iw-ssim": {"piq": ("information_weighted_ssim", {})},
    "cw-ssim": {"pyiqa": ("cw_ssim", GREY)},
    "gmsd": {"piq": ("gmsd", {}), "pyiqa": ("gmsd", GREY), "OpenCV": ("GMSD", {})},
    "vif": {"pyiqa": ("vif", {})},
    "vifp": {"piq": ("vif_p", {})},
    "fsim": {"piq": ("fsim", {"chromatic": False}), "pyiqa": ("fsim", {"chromatic": False})},
    "fsimc": {"piq": ("fsim", {}), "pyiqa": ("fsim", {})},
    "sr-sim": {"piq": ("srsim", {})},
    "vsi": {"piq": ("vsi", {}), "pyiqa": ("vsi", {})},
    "haarpsi": {"piq": ("haarpsi", {})},
    "mdsi": {"piq": ("mdsi", {})},
    "mad": {"pyiqa": ("mad", {})},
    "piqe": {"pyiqa": ("piqe", {})},
    "brisque": {"OpenCV": ("BRISQUE", {})},
}
# The peers would download these models. They get the authors' own files instead.
MODELS = {
    "brisque": (TORCH, "brisque", "brisque/allmodel"),
    "niqe": (("pyiqa",), "niqe", "niqe/modelparameters.mat"),
    "il-niqe": (("pyiqa",), "ilniqe", "il-niqe/templateModel.mat"),
}


class Timing(NamedTuple):
    cold: float  # seconds of the first call
    warm: float  # seconds an image
    score: float  # of the first image


def ladder_images(photo: Path) -> list[Pixels]:
    """The reference, then its 200 images shuffled, so that any first few are a fair sample."""
    reference, ladders = photo_ladders(photo)
    images = [image for ladder in ladders for image in ladder]
    return [reference, *(images[index] for index in np.random.default_rng(0).permutation(len(images)))]


def time_ours(estimator: Estimator, images: list[Pixels]) -> Timing:
    """The mean is over all the images, with the first call, in which the reference is prepared, counted once."""
    scorer = Scorer(estimator, images[0])
    seconds, scores = [], []
    for image in map(frozen, images[1:]):  # a fresh copy, as each peer gets
        start = process_time()
        with sharing():
            scores.append(scorer(image))
        seconds.append(process_time() - start)
        if sum(seconds[1:]) > BUDGET_SECONDS:
            break
    cold, later, count = seconds[0], fmean(seconds[1:]), len(images) - 1
    # STIQE's own models give other scores than the authors' do.
    return Timing(cold, later + (cold - later) / count, math.nan if estimator.model else scores[0])


@contextmanager
def peer_timer(python: str, images: dict[str, list[Pixels]]) -> Iterator[Callable[[str, Call, str], Timing]]:
    command = [python, "-P", str(Path(__file__).with_name("peer_timer.py"))]
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, env=os.environ | ONE_THREAD | KEEP_MEMORY, **pipes) as process,
    ):
        for color, stack in images.items():
            np.save(Path(folder, color), stack)

        def ask(peer: str, call: Call, color: str) -> Timing:
            request = {"peer": peer, "name": call[0], "options": call[1], "images": f"{folder}/{color}.npy"}
            print(json.dumps(request), file=process.stdin, flush=True)
            assert process.stdout
            if not (answer := process.stdout.readline()):
                raise click.ClickException(
                    f"{peer} failed on {call[0]}. Install benchmarks/peers.txt for {python}."
                )
            return Timing(**json.loads(answer))

        yield ask


def quicker(first: Timing, later: Timing) -> Timing:
    return first._replace(warm=min(first.warm, later.warm))


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1e3:.0f}" if seconds >= 0.1 else f"{seconds * 1e3:.3g}"


def cell(ours: Timing, theirs: Timing | None) -> str:
    """With a peer's score, where it computes something else."""
    if theirs is None:
        return ""
    differs = abs(theirs.score - ours.score) > 1e-3 * max(abs(ours.score), 1)
    return milliseconds(theirs.warm) + (f" ({theirs.score:.4g} for {ours.score:.4g})" if differs else "")


@click.command(help=__doc__)
@click.argument("photo", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("names", nargs=-1, metavar="[ESTIMATOR...]")
@click.option("--peers", "python", required=True, help="The Python of the peers' environment.")
@click.option(
    "--models", type=click.Path(exists=True, path_type=Path), help="The authors' models, for the peers."
)
def main(photo: Path, names: tuple[str, ...], python: str, models: Path | None) -> None:
    registry, calls = Registry(), dict(PEERS)
    if models:
        for name, (libraries, theirs, file) in MODELS.items():
            calls[name] = dict.fromkeys(libraries, (theirs, {"model": str(models / file)})) | calls.get(
                name, {}
            )
    colour = ladder_images(photo)
    images = {"rgb": colour, "luma": list(map(luma, colour))}
    ratios, missed = {}, []
    click.echo("| estimator | STIQE, ms | piq | pyiqa | speed-up | first call: STIQE / peer | other peers |")
    click.echo("|---|--:|--:|--:|--:|--:|---|")
    keep_memory()  # as a worker does
    with one_thread(), peer_timer(python, images) as time_peer:
        for name in names or built_in_names(registry):
            estimator = registry.estimator(name)
            ours = time_ours(estimator, images[estimator.color])
            peers = {
                peer: time_peer(peer, call, estimator.color) for peer, call in calls.get(name, {}).items()
            }
            for _ in range(CLOSE_RACE_ROUNDS - 1 if "OpenCV" in peers else 0):
                ours = quicker(ours, time_ours(estimator, images[estimator.color]))
                again = time_peer("OpenCV", calls[name]["OpenCV"], estimator.color)
                peers["OpenCV"] = quicker(peers["OpenCV"], again)
            ratio, cold = "", milliseconds(ours.cold)
            if rivals := [peers[peer] for peer in TORCH if peer in peers]:
                ratios[name] = min(rival.warm for rival in rivals) / ours.warm
                ratio = f"{ratios[name]:.1f}×"
                cold += f" / {milliseconds(min(rival.cold for rival in rivals))}"
            target = OWN_TARGETS.get(name, EACH_TARGET)
            if ratios.get(name, target) < target or peers.get("OpenCV", ours).warm < ours.warm:
                missed.append(name)
            others = ", ".join(f"{peer} {cell(ours, peers[peer])}" for peer in peers if peer not in TORCH)
            torch = [cell(ours, peers.get(peer)) for peer in TORCH]
            click.echo(f"| {' | '.join([name, cell(ours, ours), *torch, ratio, cold, others])} |")
    if ratios:
        mean = geometric_mean(ratios.values())
        click.echo(f"\nGeometric mean of {len(ratios)} speed-ups: {mean:.1f}× (target {MEAN_TARGET}×).")
        missed += ["the mean"] * (mean < MEAN_TARGET)
    click.echo(f"Targets missed: {', '.join(missed) or 'none'}.")
    raise SystemExit(bool(missed))


if __name__ == "__main__":
    main()
