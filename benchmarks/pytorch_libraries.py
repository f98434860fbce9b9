"""What the interface, gradients and descent tests find in libraries of PyTorch losses, as a Markdown table.

It needs what `make pytorch` installs. The searches run in this process, which saves starting one for each.
ONLY keeps the implementations whose names contain one of these words.
"""

import sys
import warnings
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from time import process_time

import click

from stiqe.images.files import read_image
from stiqe.images.samples import sample
from stiqe.plugin import Pixels
from stiqe.registry import Registry
from stiqe.registry.chosen import estimator_record
from stiqe.store.records import NO_PHOTO
from stiqe.stress.direct.checks import Outcomes
from stiqe.stress.search import Searcher
from stiqe.stress.tests import descent, gradients, interface
from stiqe.stress.tests.descent.findings import Descent
from stiqe.stress.tests.descent.searches import FROM_NOISE, Outcome, search
from stiqe.stress.tests.gaming.judges import JUDGES
from stiqe.stress.tests.gradients.checks import check_gradients
from stiqe.stress.tests.interface.checks import check_interface
from stiqe.workers.loaded import LoadedEstimator
from stiqe.workers.process import one_thread

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("torch", "piq", "torchmetrics", "kornia", "pytorch-msssim")
PIQ = (
    *("psnr", "ssim", "multi_scale_ssim", "information_weighted_ssim", "vif_p", "haarpsi"),
    *("gmsd", "multi_scale_gmsd", "fsim", "srsim", "vsi", "dss", "mdsi"),
)
LOWER, HIGHER = (f"inputs=torch:image_first=true:better={better}" for better in ("lower", "higher"))
METRICS = "torchmetrics.image"
LOSSES = {
    "torch `L1Loss`": f"torch.nn:L1Loss:{LOWER}",
    "torch `MSELoss`": f"torch.nn:MSELoss:{LOWER}",
    **{f"piq `{name}`": f"piq:name={name}" for name in PIQ},
    "torchmetrics PSNR": f"{METRICS}:PeakSignalNoiseRatio:{HIGHER}:data_range=1.0",
    "torchmetrics SSIM": f"{METRICS}:StructuralSimilarityIndexMeasure:{HIGHER}:data_range=1.0",
    "torchmetrics SSIM, no `data_range`": f"{METRICS}:StructuralSimilarityIndexMeasure:{HIGHER}",
    "torchmetrics MS-SSIM": f"{METRICS}:MultiScaleStructuralSimilarityIndexMeasure:{HIGHER}:data_range=1.0",
    "torchmetrics spectral angle": f"{METRICS}:SpectralAngleMapper:{LOWER}",
    "kornia `SSIMLoss`": f"kornia.losses:SSIMLoss:{LOWER}:window_size=11",
    "kornia `CharbonnierLoss`": f"kornia.losses:CharbonnierLoss:{LOWER}:reduction=mean",
    "kornia `PSNRLoss`": f"kornia.losses:PSNRLoss:{LOWER}:max_val=1.0",
    "pytorch-msssim `SSIM`": f"pytorch_msssim:SSIM:{HIGHER}:data_range=1",
    "pytorch-msssim `MS_SSIM`": f"pytorch_msssim:MS_SSIM:{HIGHER}:data_range=1",
    "ResNet-18's features": f"{ROOT / 'examples' / 'deep_features.py'}:FeatureDistance",
}


def searcher_of(spec: str, photo: Pixels | None = None) -> Searcher:
    estimator = Registry().estimator(spec)
    judges = {name: LoadedEstimator(Registry().estimator(name)) for name in JUDGES}
    return Searcher(estimator_record(estimator), photo, 0, LoadedEstimator(estimator), judges)


def cell(outcomes: Outcomes, causes: dict[str, str]) -> str:
    """Each cause that was found, with the largest move of the score, or else with the checks that found it."""
    words = []
    for cause, severity in causes.items():
        if own := {check: each for check, each in outcomes.items() if each.result == cause}:
            moved = max(each.moved or 0 for each in own.values())
            name = cause.replace("-", " ")
            shown = f"{moved:.0%}" if 0 < moved < float("inf") and "type" not in cause else ", ".join(own)
            words.append(f"{f'**{name}**' if severity == 'fault' else name}: {shown}")
    return "; ".join(words)


def from_noise(spec: str, photo: Pixels) -> list[str]:
    searcher, start = searcher_of(spec, photo), process_time()
    outcome = Outcome(**search(FROM_NOISE, descent.TEST.options["steps"], searcher))
    if outcome.skipped:
        return [outcome.skipped, ""]
    found = Descent("", searcher.record, NO_PHOTO, FROM_NOISE, outcome)
    result = "exact" if outcome.psnr == float("inf") else f"{outcome.psnr:.0f} dB"
    if found.cause:
        result += f", which it scores as JPEG {found.scale.quality(outcome.score):.0f}"
    return [result, f"{process_time() - start:.0f}"]


@click.command(help=__doc__)
@click.argument("only", nargs=-1)
@click.option(
    "--photo", type=click.Path(exists=True, path_type=Path), help="For descent, in place of a sample."
)
def main(only: tuple[str, ...], photo: Path | None) -> None:
    if not find_spec("torchvision"):
        sys.path.append(str(ROOT / "tests" / "pytorch" / "stand_ins"))
    warnings.simplefilter("ignore")
    print(", ".join(f"{name} {version(name)}" for name in PACKAGES), end="\n\n")
    print(
        "| Implementation | `interface` | `gradients` | `descent` from noise | Its seconds |",
        "|---" * 5 + "|",
        sep="\n",
    )
    for name, spec in LOSSES.items():
        if not only or any(word in name for word in only):
            with one_thread():
                cells = [
                    cell(check_interface(searcher_of(spec)), interface.CHECKS.severities),
                    cell(check_gradients(searcher_of(spec)), gradients.CHECKS.severities),
                    *from_noise(spec, read_image(photo) if photo else sample("hopper")),
                ]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
