"""What the three tests find in other people's code, at the versions that `make pytorch` installs."""

from pathlib import Path

import pytest

import stiqe
from stiqe.store.file import read
from stiqe.stress.analysis import Analysis
from stiqe.stress.tests import gradients, interface
from stiqe.stress.tests.descent.searches import FROM_NOISE, search
from stiqe.stress.tests.gaming.judges import JUDGES
from stiqe.stress.tests.gradients.checks import NOT_FINITE, check_gradients
from stiqe.stress.tests.interface.checks import check_interface

EXAMPLE = Path(__file__).parents[2] / "examples" / "deep_features.py"
TENSORS = "inputs=torch:image_first=true"
METRIC = f"torchmetrics.image:StructuralSimilarityIndexMeasure:{TENSORS}:better=higher"
SSIMS = {
    "piq": "piq:name=ssim",
    "torchmetrics": f"{METRIC}:data_range=1.0",
    "kornia": f"kornia.losses:SSIMLoss:{TENSORS}:better=lower:window_size=11",
    "pytorch_msssim": f"pytorch_msssim:SSIM:{TENSORS}:better=higher:data_range=1",
}


def results(outcomes):
    return {each.result for each in outcomes.values()}


@pytest.mark.usefixtures("piq")
@pytest.mark.parametrize("package", SSIMS)
def test_an_ssim_has_no_fault_and_only_kornias_holds_in_mixed_precision(library, searcher_of, package):
    library(package)
    outcomes = check_interface(searcher_of(SSIMS[package]))
    assert results(outcomes).isdisjoint(interface.CHECKS.faults)
    assert (outcomes["bfloat16 autocast"].result == "passed") == (package == "kornia")
    if package == "pytorch_msssim":
        assert outcomes["uint8"].result == "misreads-another-type"
    outcomes = check_gradients(searcher_of(SSIMS[package]))
    assert results(outcomes).isdisjoint(gradients.CHECKS.severities)
    assert "agrees with finite differences" in outcomes["an ordinary pair"].evidence


@pytest.mark.usefixtures("piq")
@pytest.mark.parametrize("name", ["gmsd", "fsim", "srsim", "vsi", "dss", "mdsi"])
def test_piqs_nan_gradients_are_found_with_their_line(searcher_of, name):
    outcomes = check_gradients(searcher_of(f"piq:name={name}"))
    assert outcomes["black"].result == outcomes["letterboxed"].result == NOT_FINITE
    assert " of piq/" in outcomes["black"].evidence


def test_torchmetrics_slips_are_found(library, searcher_of):
    library("torchmetrics")
    assert check_interface(searcher_of(METRIC))["a batch of 3"].result == "changes-with-the-batch"
    angle = searcher_of(f"torchmetrics.image:SpectralAngleMapper:{TENSORS}:better=lower")
    assert check_gradients(angle)["black"].result == NOT_FINITE


@pytest.mark.usefixtures("piq")
@pytest.mark.parametrize(("name", "recovers"), [("multi_scale_ssim", True), ("gmsd", False)])
def test_descent_recovers_the_photo_with_ms_ssim_and_not_with_gmsd(searcher_of, samples, name, recovers):
    psnr = search(FROM_NOISE, 200, searcher_of(f"piq:name={name}", samples["hopper"], JUDGES))["psnr"]
    assert psnr > 60 if recovers else psnr < 12


def test_the_example_with_a_pretrained_network_has_no_fault(library, tmp_path):
    library("huggingface_hub"), library("safetensors")
    chosen = {"plugins": EXAMPLE, "estimators": "resnet", "tests": "interface,gradients", "jobs": 1}
    stiqe.compute("sample:hopper", output=tmp_path / "run.p", **chosen)
    analysis = Analysis(read(tmp_path / "run.p"))
    assert analysis.judged_by("resnet") == ["gradients", "interface"]
    assert {each.kind for each in analysis.findings} == {"misreads-another-type"}


def test_the_guide(run_guide):
    first, second = " ".join(run_guide("check-pytorch-loss").split()).split("mended", 1)
    assert "Code: 2 bugs" in first
    assert "derivative of sqrt, at line 12 of edges.py" in first
    assert "depends on the rest of its batch" in first
    assert "Code: no bug found" in second
    assert "An optimiser that starts from noise" in second
