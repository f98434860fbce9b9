"""Times the peers' estimators. It runs in their environment, for estimator_speed.py.

Each line of input is a JSON request, and each line of output its answer. Every peer is handed its own kind of
array ready made, and prepares the reference once where it can, so that only its arithmetic is timed. A peer is
imported when it is first asked for, so the others need not be installed.
"""

import json
import sys
import tempfile
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from statistics import median
from time import process_time
from typing import Any

import cv2
import numpy as np
import torch

BUDGET_SECONDS = 0.5
SLOW_SECONDS = 8  # a first call this long is the only one
BRISQUE_FEATURES = 36
LUMA_WEIGHTS = 255 * torch.tensor([[0.298936021293775, 0.587043074451121, 0.114020904255103]])
NO_GREY = ("mad", "vif")  # pyiqa takes only three channels for these

Score = Callable[[Any, Any], Any]  # of a reference and an image


def tensor(image: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(np.atleast_3d(image).transpose(2, 0, 1)[None] / np.float32(255)).contiguous()


def support_vectors(path: str) -> tuple[torch.Tensor, torch.Tensor]:
    """The weights and vectors of a LIBSVM file, in the form that both libraries would download."""
    lines = Path(path).read_text().partition("\nSV\n")[2].splitlines()
    table = torch.zeros(len(lines), 1 + BRISQUE_FEATURES)
    for row, line in zip(table, lines, strict=True):
        for column, value in (entry.split(":") for entry in f"0:{line}".split()):
            row[int(column)] = float(value)
    return table[:, :1], table[:, 1:]


def with_piq(name: str, options: dict[str, Any]) -> Score:
    import piq

    if name == "brisque":
        weights, vectors = support_vectors(options["model"])  # piq transposes the vectors in place
        vars(sys.modules["piq.brisque"])["load_url"] = lambda *_, **__: (weights, vectors.clone())
        return lambda _, image: piq.brisque(image)
    return lambda reference, image: getattr(piq, name)(image, reference, **options)


def with_pyiqa(name: str, options: dict[str, Any]) -> Score:
    import pyiqa

    with tempfile.TemporaryDirectory() as folder:
        if model := options.pop("model", None):
            if name == "brisque":
                torch.save(support_vectors(model), model := f"{folder}/model")
            options["pretrained_model_path"] = model
        metric = pyiqa.create_metric(name, device="cpu", **options)
    if name in NO_GREY:
        return lambda reference, image: metric(image.expand(1, 3, -1, -1), reference.expand(1, 3, -1, -1))
    if metric.metric_mode == "NR":
        return lambda _, image: metric(image)
    return lambda reference, image: metric(image, reference)


def with_opencv(name: str, options: dict[str, Any]) -> Score:
    if name == "BRISQUE":
        return lambda _, image: cv2.quality.QualityBRISQUE_computeFeatures(image).size * np.nan
    prepared = []

    def score(reference: np.ndarray, image: np.ndarray) -> float:
        if not prepared:
            prepared.append(getattr(cv2.quality, f"Quality{name}_create")(reference))
        return cv2.quality.QualityBase.compute(prepared[0], image)[0]

    return score


def with_skimage(name: str, options: dict[str, Any]) -> Score:
    from skimage import metrics

    return partial(getattr(metrics, name), **options)


def with_fast_ssim(name: str, options: dict[str, Any]) -> Score:
    import fast_ssim

    return partial(getattr(fast_ssim, name), **options)


PEERS = {
    "piq": (tensor, with_piq),
    "pyiqa": (tensor, with_pyiqa),
    "OpenCV": (np.array, with_opencv),
    "scikit-image": (np.array, with_skimage),
    "fast-ssim": (np.array, with_fast_ssim),
}


def luma(colour: torch.Tensor) -> torch.Tensor:
    """Rounded, as STIQE's is. Given colour, the libraries would score three planes, or luma that is not rounded."""
    return (LUMA_WEIGHTS @ colour.flatten(2)).round_().div_(255).view(1, 1, *colour.shape[2:])


def measure(peer: str, name: str, options: dict[str, Any], images: str, to_luma: int) -> dict[str, float]:
    """The median of as many calls as the budget allows, after a first one.

    ``images`` begins with the reference. ``to_luma`` of each pair, from the last, are converted within the call.
    """
    convert, begin = PEERS[peer]
    stack = np.load(Path(images), mmap_mode="r")
    colour = convert(stack[0])
    reference = luma(colour) if to_luma else colour
    score, seconds, scores = begin(name, options), [], []
    for image in map(convert, stack[1:]):
        start = process_time()
        pair = luma(colour) if to_luma == 2 else reference, luma(image) if to_luma else image
        scores.append(float(score(*pair)))
        seconds.append(process_time() - start)
        if seconds[0] > SLOW_SECONDS or sum(seconds[1:]) > BUDGET_SECONDS:
            break
    return {"seconds": median(seconds[1:] or seconds), "score": scores[0], "calls": len(seconds)}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    cv2.setNumThreads(1)
    for line in sys.stdin:
        with redirect_stdout(sys.stderr):
            answer = measure(**json.loads(line))
        print(json.dumps(answer), flush=True)
