"""Time today's estimators over one photo's four ladders at 512×512, in processor time on one thread.

    python benchmarks/modern.py PHOTO

`ssimulacra2` is set beside the Python package of that name (pip install ssimulacra2), and each outside program beside
its own computing time. Prints a Markdown table. The exit status is 1 if a target is missed.
"""

import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from time import process_time

import click
import numpy as np
import psutil
from measures import Measure, print_measures
from PIL import Image
from workload import photo_ladders

from stiqe.estimators.adapters import butteraugli, libvmaf
from stiqe.estimators.adapters.vmaf import video_luma
from stiqe.plugin import Pixels
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry import Registry
from stiqe.workers.process import one_thread
from stiqe.workers.startup import keep_memory

FASTER_THAN_PACKAGE, OVER_OWN_TIME = 10, 1.3
ROUNDS = 3


def processor_seconds() -> float:
    """Of this process and of the programs that it has started, running or ended."""
    this = psutil.Process()
    times = this.cpu_times()
    running = sum(sum(child.cpu_times()[:2]) for child in this.children())
    return process_time() + times.children_user + times.children_system + running


def best_seconds(*works: Callable[[], object]) -> list[float]:
    """They take turns, so that a busy machine slows all alike."""
    rounds = np.empty((ROUNDS, len(works)))
    for turn, index in np.ndindex(rounds.shape):
        start = processor_seconds()
        works[index]()
        rounds[turn, index] = processor_seconds() - start
    return rounds.min(axis=0).tolist()


def prepared(name: str, reference: Pixels) -> Scorer:
    scorer = Scorer(Registry().estimator(name), reference)
    scorer(reference)
    return scorer


def run(*words: object) -> None:
    subprocess.run(list(map(str, words)), check=True, capture_output=True)


def saved(images: list[Pixels], folder: Path) -> list[Path]:
    paths = [folder / f"{index}.ppm" for index in range(len(images))]
    for path, image in zip(paths, images, strict=True):
        Image.fromarray(image).save(path)
    return paths


def ssimulacra2_measure(reference: Pixels, images: list[Pixels], folder: Path) -> Measure:
    from ssimulacra2 import compute_ssimulacra2

    scorer, (first, *paths) = prepared("ssimulacra2", reference), saved([reference, *images], folder)
    ours, theirs = best_seconds(
        lambda: list(map(scorer, images)), lambda: [compute_ssimulacra2(first, path) for path in paths]
    )
    what = f"ssimulacra2: the package's time over ours, {ours / len(images) * 1e3:.0f} ms"
    return Measure(what, theirs / ours, at_least=FASTER_THAN_PACKAGE)


def vmaf_measures(reference: Pixels, images: list[Pixels], folder: Path) -> list[Measure]:
    """Its own time is ffmpeg's on two ready video files, less its time on their first frame."""
    chroma = bytes([128]) * (reference.size // 6)

    def alone(count: int) -> Callable[[], None]:
        inputs: list[object] = []
        for name, frames in ("images", images[:count]), ("references", [reference] * count):
            path = folder / f"{name}-{count}.yuv"
            path.write_bytes(b"".join(video_luma(frame).tobytes() + chroma for frame in frames))
            inputs += ["-s", "512x512", "-i", path]
        return lambda: run(libvmaf.find_ffmpeg()[0], *inputs, "-lavfi", "libvmaf", "-f", "null", "-")

    scorer = prepared("vmaf", reference)
    batched, single, whole, first = best_seconds(
        lambda: scorer.many(images), lambda: list(map(scorer, images)), alone(len(images)), alone(1)
    )
    own = (whole - first) / (len(images) - 1)
    what = f"over libvmaf's own {own * 1e3:.0f} ms"
    return [
        Measure(f"vmaf in batches, {what}", batched / len(images) / own, at_most=OVER_OWN_TIME),
        Measure(f"vmaf one image at a time, {what}", single / len(images) / own),
    ]


def butteraugli_measure(reference: Pixels, images: list[Pixels], folder: Path) -> Measure:
    """Its own time is the program's on ready files, less its time on a tiny pair."""
    scorer = prepared("butteraugli", reference)
    side = butteraugli.min_size
    tiny, first, *paths = saved([reference[:side, :side], reference, *images], folder)
    ours, whole, start = best_seconds(
        lambda: list(map(scorer, images)),
        lambda: [run("butteraugli_main", first, path) for path in paths],
        lambda: [run("butteraugli_main", tiny, tiny) for _ in paths],
    )
    what = f"butteraugli, over its own {(whole - start) / len(images) * 1e3:.0f} ms"
    return Measure(what, ours / (whole - start), at_most=OVER_OWN_TIME)


@click.command(help=__doc__)
@click.argument("photo", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(photo: Path) -> None:
    reference, ladders = photo_ladders(photo)
    if reference.ndim != 3:
        raise click.UsageError("Give a colour photo.")
    many = [image for ladder in ladders for image in ladder[::3]]
    few = [ladder[len(ladder) // 2] for ladder in ladders]
    keep_memory()  # as a worker does
    with tempfile.TemporaryDirectory() as name, one_thread():
        folder = Path(name)
        measures = [
            ssimulacra2_measure(reference, few, folder),
            *vmaf_measures(reference, many, folder),
            butteraugli_measure(reference, few, folder),
        ]
    print_measures(measures)


if __name__ == "__main__":
    main()
