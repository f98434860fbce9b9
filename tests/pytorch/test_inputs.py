"""Functions, modules, metrics and classes that take tensors."""

import numpy as np
import pytest

import stiqe
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry import Registry
from stiqe.registry.fingerprint import fingerprint

SMALL = {"sizes": 64, "levels": 2, "tests": "monotonicity", "impairments": "noise", "jobs": 1}
LOSSES = """
    import torch
    from torch import nn

    class Power(nn.Module):
        def __init__(self, power, scale=1.0):
            super().__init__()
            self.power, self.scale = power, scale

        def forward(self, image, reference):
            return self.scale * (image - reference).abs().pow(self.power).mean()

    class Error:
        def reset(self):
            self.errors = []

        def update(self, output):
            self.errors += (output[0] - output[1]).mean(dim=(1, 2, 3)).tolist()

        def compute(self):
            return sum(self.errors) / len(self.errors)

    def with_gain(reference, image, gain):
        return gain * (image - reference).mean()
"""


def declared(function, **declarations):
    return stiqe.estimator(
        "mine", **{"kind": "full-reference", "better": "lower", "inputs": "torch"} | declarations
    )(function)


def difference(pair):
    return (pair[1].astype(float) - pair[0]) / 255


@pytest.mark.parametrize(
    ("declarations", "channels", "ends"),
    [({}, 3, (0, 1)), ({"color": "luma"}, 1, (0, 1)), ({"input_range": (-1, 1)}, 3, (-1, 1))],
)
def test_the_tensors_are_as_declared(torch, declarations, channels, ends):
    seen = []
    black, too_white = np.zeros((8, 12), np.float32), np.full((8, 12), 300, np.float32)
    declared(lambda *images: seen.extend(images) or 0, **declarations)(black, too_white)
    for tensor, value in zip(seen, ends, strict=True):
        assert (tensor.shape, tensor.dtype) == ((1, channels, 8, 12), torch.float32)
        assert tensor.is_contiguous()
        assert (tensor == value).all()


@pytest.mark.parametrize(("image_first", "sign"), [(False, -1), (True, 1)])
def test_the_order_of_arguments(pair, image_first, sign):
    loss = declared(lambda first, second=None: (first - second).mean(), image_first=image_first)
    assert stiqe.score(loss, *pair) == pytest.approx(sign * difference(pair).mean(), rel=1e-5)


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("Power:power=3:scale=2", lambda error: 2 * (abs(error) ** 3).mean()),
        ("Power:power=1:crop=4:input_range=0..255", lambda error: 255 * abs(error[4:-4, 4:-4]).mean()),
        ("Error:image_first=true", np.mean),
        ("with_gain:gain=5", lambda error: 5 * error.mean()),
    ],
)
def test_a_class_or_a_function_is_built_from_options(write_file, pair, spec, expected):
    file = write_file("losses.py", LOSSES)
    score = stiqe.score(f"{file}:{spec}:inputs=torch:better=lower", *pair)
    assert score == pytest.approx(expected(difference(pair)), rel=1e-5)


@pytest.mark.parametrize("reduction", [lambda each: each, lambda each: each.mean(), lambda each: each.sum()])
def test_a_batch_gives_the_score_of_each_image(pair, reduction):
    loss = declared(lambda reference, image: reduction((image - reference).abs().mean(dim=(1, 2, 3))))
    images = [pair[0] // step * step for step in (4, 8, 16)]
    expected = [abs(difference((pair[0], image))).mean() for image in images]
    assert Scorer(loss.configure(batch=2), pair[0]).many(images) == pytest.approx(expected, rel=1e-5)


def test_a_prepared_reference_and_a_quality_map_get_tensors(pair):
    def errors(doubled, image):
        return (image - doubled / 2).abs().mean(dim=1)

    loss = declared(lambda *images: errors(*images).mean(), prepare=lambda each: 2 * each, quality_map=errors)
    expected = abs(difference(pair)).mean(axis=2)
    assert loss(*pair) == pytest.approx(expected.mean(), rel=1e-5)
    np.testing.assert_allclose(Scorer(loss, pair[0]).quality_map(pair[1]), expected, atol=1e-6)


def test_a_declared_loss_still_trains(torch):
    image = torch.ones(2, 3, 4, 4, requires_grad=True)
    declared(lambda x, y: (x - 2 * y).sum(), image_first=True)(image, torch.zeros(2, 3, 4, 4)).backward()
    assert (image.grad == 1).all()


def test_score_takes_tensors(torch, pair):
    expected = stiqe.score("psnr:channels=rgb", *pair)
    whole = [torch.tensor(each).permute(2, 0, 1) for each in pair]
    for tensors in (whole, [(each[None] / 255).requires_grad_() for each in whole]):
        assert stiqe.score("psnr:channels=rgb", *tensors) == pytest.approx(expected)
    with pytest.raises(stiqe.StiqeError, match=r"shape 2×3×8×8.*one image at a time"):
        stiqe.score("psnr", torch.zeros(2, 3, 8, 8), torch.zeros(2, 3, 8, 8))


def test_a_module_of_a_notebook_runs_with_its_weights_which_a_resumed_run_checks(torch, tmp_path):
    notebook = {"__name__": "__main__"}
    cell = """
import torch
class Weighted(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.weight = torch.nn.Parameter(torch.ones(()))
    def forward(self, reference, image):
        return self.weight * (255 * (image - reference)).square().mean()
"""
    exec(cell, notebook)
    module = notebook["Weighted"]()
    for weight in (2, 3):
        module.weight.data.fill_(weight)
        estimators = [declared(module), "mse"]
        scores = stiqe.compute("sample:camera", output=tmp_path / "run.p", estimators=estimators, **SMALL)
        own, mse = (scores.loc[scores["estimator"] == name, "score"] for name in ("mine", "mse"))
        np.testing.assert_allclose(own, weight * mse, rtol=1e-5)


def test_the_fingerprint_follows_weights_mode_options_and_code(torch):
    def network(seed=0, slope=0.1):
        torch.manual_seed(seed)
        return torch.nn.Sequential(torch.nn.Conv2d(3, 2, 1), torch.nn.LeakyReLU(slope))

    def enclosing(features):
        return lambda image: features(image).mean()

    def typed(body):
        exec(
            f"import torch\nclass Loss(torch.nn.Module):\n def forward(self, x): return {body}",
            cell := {"__name__": "cell"},
        )
        return cell["Loss"]()

    def prints():
        modules = [network(), network(seed=1), network(slope=0.2), network().eval()]
        functions = [*modules, *map(enclosing, modules), typed("x.mean()"), typed("x.std()")]
        return [fingerprint(declared(each, kind="no-reference")) for each in functions]

    assert prints() == prints()
    assert len(set(prints())) == 10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "add :power="),
        (":power=1:scael=2", "Did you mean 'scale'"),
        (":power=1:input_range=1..0", r"input_range must be \(black, white\)"),
        (":power=1:image_first=maybe", "image_first=true"),
    ],
)
def test_a_wrong_option_names_its_remedy(write_file, options, message):
    with pytest.raises(stiqe.StiqeError, match=message):
        Registry().estimator(f"{write_file('losses.py', LOSSES)}:Power:inputs=torch:better=lower{options}")


def test_a_wrong_device_stops_the_run_with_its_remedy(torch):
    with pytest.raises(stiqe.StiqeError, match=r"cannot use the device 'cuda:99'.*:device=cpu"):
        stiqe.compute("sample:camera", estimators=declared(torch.nn.L1Loss(), device="cuda:99"), **SMALL)


def test_an_undeclared_module_gets_two_lines(torch, pair):
    module = torch.nn.Sequential(*(torch.nn.ReLU() for _ in range(50)))
    for call in (
        lambda: stiqe.score(module, *pair),
        lambda: stiqe.compute("sample:camera", estimators=module),
    ):
        with pytest.raises(stiqe.StiqeError, match='inputs="torch"') as raised:
            call()
        assert len(str(raised.value).splitlines()) == 2


def test_a_wrong_shape_or_type_names_its_remedy(torch, pair):
    convolution = torch.nn.Conv2d(1, 1, 3)
    for loss, remedy in (
        (declared(torch.nn.L1Loss(reduction="none")), r"1×3×64×80 values.*one score for each image"),
        (declared(lambda _, image: {"loss": image.mean()}), "returned dict"),
        (declared(lambda _, image: convolution(image).mean()), 'Declare color="luma"'),
        (declared(torch.nn.L1Loss(), inputs="numpy"), 'declare inputs="torch"'),
        (declared(lambda _, image: convolution(image), inputs="numpy"), 'declare inputs="torch"'),
    ):
        with pytest.raises((TypeError, RuntimeError), match=remedy):
            stiqe.score(loss, *pair)
