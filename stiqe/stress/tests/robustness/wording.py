"""The causes of a failure on an awkward image, and their sentences."""

from stiqe.stress.failures import RAISES, RETURNS_NAN
from stiqe.stress.findings import Diagnosis, Wording

# For each feature of the simplest input that fails: when it fails, what to look for, and the probes that have it.
_FEATURES = {
    "copies": ("where the two images are equal", "a division by the error, or its logarithm", "*copy"),
    "flat-areas": (
        "where an image is flat",
        "a division by a variance or a gradient that is zero",
        "black* white* *flat*",
    ),
    "black": (
        "where an image is black",
        "a division by a mean or a norm that is zero, or a logarithm of zero",
        "black*",
    ),
    "white": ("where an image is white", "an overflow, or a table that lacks its last entry", "white*"),
    "the-negative": (
        "where contrast is inverted",
        "a root or a fractional power of a negative number",
        "negative",
    ),
    "small-images": ("on small images", "a window or a pyramid that does not fit, and declare min_size", ""),
    "some-shapes": (
        "on images of some shapes",
        "sides that are assumed to be even, equal or whole blocks",
        "odd-size* bordered",
    ),
    "grey-images": ("on grey images", "a division by a chroma that is zero, or an index of a channel", ""),
}
_FAILURES = {RETURNS_NAN: "It returns NaN", RAISES: "It raises an exception"}

WORDING = {
    "leaves-its-range": Wording(
        "It gives scores outside its declared range.",
        "a wrong range in its declaration, or a missing normalisation",
    ),
    "is-not-repeatable": Wording(
        "It gives two different scores for one input.",
        "a random generator with no seed, or something that is kept between calls",
    ),
} | {
    f"{failure}-on-{feature}": Wording(f"{does} {where}.", look_for)
    for failure, does in _FAILURES.items()
    for feature, (where, look_for, _) in _FEATURES.items()
}

# One NaN is like another, and photos hold such features too. An exception elsewhere keeps its own message.
DIAGNOSES = tuple(
    Diagnosis(cause, cause, explained)
    for feature, (_, _, probes) in _FEATURES.items()
    for cause, explained in (
        (f"{RETURNS_NAN}-on-{feature}", RETURNS_NAN * bool(probes)),
        (f"{RAISES}-on-{feature}", " ".join(f"{RAISES}/{each}" for each in probes.split())),
    )
)
