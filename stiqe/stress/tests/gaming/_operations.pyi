from stiqe.plugin.pixels import Pixels
from stiqe.stress.tests.gaming.operations import Plane

def composed(values: Plane, are_colours: bool, grey: Plane, changed: Plane, pixels: Pixels, /) -> None: ...
