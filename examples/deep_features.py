"""A distance between the features of a pretrained network, as a plugin.

    pip install torch transformers
    stiqe run --sample --plugin examples/deep_features.py -e dino,ssim --sizes 224 --levels 10 -o dino-report

Add `:device=cuda` to `dino` to run it on a GPU, and `:batch=4` if it runs out of memory.
"""

import numpy as np
import torch
from transformers import AutoModel

from stiqe import estimator

IMAGENET_MEAN, IMAGENET_DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)
SIDE = 224  # the size that the network was trained on


def load(*, weights="facebook/dinov2-small", device):
    """Runs once in each worker. Its result is passed as ``network``."""
    return AutoModel.from_pretrained(weights).eval().to(device)


@torch.no_grad()
def embed(images, network):
    """A unit vector for each of N×H×W×3 images."""
    pixels = (images / 255 - np.float32(IMAGENET_MEAN)) / np.float32(IMAGENET_DEVIATION)
    pixels = torch.from_numpy(pixels).to(network.device).permute(0, 3, 1, 2)
    pixels = torch.nn.functional.interpolate(pixels, (SIDE, SIDE), mode="bicubic", antialias=True)
    return torch.nn.functional.normalize(network(pixels).pooler_output.flatten(1))


def prepare(reference, *, network):
    return embed(reference[None], network)


@estimator(
    "dino",
    kind="full-reference",
    better="lower",
    color="rgb",
    depth="float",
    range=(0, 2),
    load=load,
    prepare=prepare,
    batch=8,
    device="cpu",
)
def dino(reference, images, *, network):
    """Cosine distance between DINOv2's embeddings of the whole images."""
    return (embed(images, network) - reference).square().sum(dim=1) / 2
