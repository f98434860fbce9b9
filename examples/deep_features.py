"""A perceptual loss on the features of a pretrained ResNet-18 from Hugging Face, as a plugin.

    pip install torch huggingface-hub safetensors
    stiqe run --sample --plugin examples/deep_features.py -e resnet --tests interface,gradients,descent -o report

Add `:device=cuda` to `resnet` to run it on a GPU, or `:stages=2` to compare deeper features.
"""

import torch
from huggingface_hub import hf_hub_download
from safetensors.torch import load_file
from torch import nn

from stiqe import estimator

IMAGENET_MEAN, IMAGENET_DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)
WIDTHS = (64, 64, 128, 256, 512)  # the channels that go into the first stage, and those that come out of each


class Block(nn.Module):
    """The residual block of He et al. (2016). Its layers are named as they are in the file of weights."""

    def __init__(self, before, after):
        super().__init__()
        stride = after // before
        self.conv1, self.bn1 = nn.Conv2d(before, after, 3, stride, 1, bias=False), nn.BatchNorm2d(after)
        self.conv2, self.bn2 = nn.Conv2d(after, after, 3, 1, 1, bias=False), nn.BatchNorm2d(after)
        shortcut = nn.Conv2d(before, after, 1, stride, bias=False), nn.BatchNorm2d(after)
        self.downsample = nn.Sequential(*shortcut) if stride > 1 else nn.Identity()

    def forward(self, features):
        change = self.bn2(self.conv2(self.bn1(self.conv1(features)).relu()))
        return (self.downsample(features) + change).relu()


@estimator("resnet", kind="full-reference", better="lower", inputs="torch", range=(0, float("inf")))
class FeatureDistance(nn.Module):
    """The mean squared distance between ResNet-18's features after some of its four stages."""

    def __init__(self, stages=1, weights="timm/resnet18.a1_in1k"):
        super().__init__()
        self.conv1, self.bn1 = nn.Conv2d(3, WIDTHS[0], 7, 2, 3, bias=False), nn.BatchNorm2d(WIDTHS[0])
        self.stages = [f"layer{number}" for number in range(1, stages + 1)]
        for name, before, after in zip(self.stages, WIDTHS, WIDTHS[1:], strict=False):
            self.add_module(name, nn.Sequential(Block(before, after), Block(after, after)))
        stored = load_file(hf_hub_download(weights, "model.safetensors"))
        self.load_state_dict({name: stored[name] for name in self.state_dict()})
        self.register_buffer("mean", torch.tensor(IMAGENET_MEAN).view(3, 1, 1))
        self.register_buffer("deviation", torch.tensor(IMAGENET_DEVIATION).view(3, 1, 1))
        self.eval()  # without this, the interface test finds BatchNorm2d in training mode

    def features(self, images):
        found = self.bn1(self.conv1((images - self.mean) / self.deviation)).relu()
        found = nn.functional.max_pool2d(found, 3, 2, 1)
        for name in self.stages:
            found = self.get_submodule(name)(found)
        return found

    def forward(self, reference, image):
        return (self.features(image) - self.features(reference)).square().mean(dim=(1, 2, 3))
