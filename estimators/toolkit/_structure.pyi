from .filters import Plane

def pooled_terms(
    reference: Plane, image: Plane, shape: tuple[int, ...], taps: Plane, c1: float, c2: float, /
) -> tuple[float, float]: ...
