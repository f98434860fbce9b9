"""Stands in for torchvision, whose released builds do not import beside the CPU build of PyTorch.

piq imports it for its networks, which the tests do not use. torchmetrics does too, once it is on the path.
"""

transforms = None
