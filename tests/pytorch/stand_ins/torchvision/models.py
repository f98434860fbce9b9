"""The names that piq and torchmetrics use when they are imported."""

from types import SimpleNamespace

VGG16_Weights = resnet50 = vgg16 = vgg19 = None
inception = SimpleNamespace(InceptionA=object, InceptionC=object, InceptionE=object)
