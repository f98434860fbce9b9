"""The names that piq uses when it is imported."""

from types import SimpleNamespace

vgg16 = vgg19 = None
inception = SimpleNamespace(InceptionA=object, InceptionC=object, InceptionE=object)
