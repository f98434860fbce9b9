"""The causes of a broken symmetry, and their sentences."""

from stiqe.stress.findings import Diagnosis, Wording

DIAGNOSES = tuple(
    Diagnosis(cause, cause, "depends-on-shape/widened") for cause in ("grows-with-size", "depends-on-size")
)

_SAME_WAY = "Compare scores only between images that face the same way."
WORDING = {
    "depends-on-orientation": Wording(
        "Its score changes when both images are mirrored.", consequence=_SAME_WAY
    ),
    "depends-on-direction": Wording(
        "Horizontal and vertical damage score differently.",
        consequence="Turning both images changes the score.",
    ),
    "depends-on-size": Wording(
        "The same damage scores differently in a larger image.",
        consequence="Compare scores only between images of one size.",
    ),
    "grows-with-size": Wording(
        "Its score worsens with the size of the image.",
        "a sum or a norm where a mean is meant",
        "Compare scores only between images of one size.",
    ),
    "depends-on-shape": Wording(
        "The same damage scores differently in an image of another shape.",
        consequence="Compare scores only between images of one width and height.",
    ),
    "depends-on-brightness": Wording(
        "The same error scores differently when both images are brighter.",
        consequence="Dark and bright photos need different thresholds.",
    ),
    "depends-on-extremes": Wording(
        "Its score depends on the darkest and the brightest pixel.",
        consequence="Its data range is taken from the image, so one pixel can move the score.",
    ),
    "depends-on-the-sign-of-errors": Wording(
        "Errors of one sign count for more than those of the other.",
        consequence="It will favour an image that is too dark over one that is too bright, or the reverse.",
    ),
    "treats-grey-images-apart": Wording(
        "A grey image scores differently when it comes as three channels.",
        consequence="Do not compare the scores of grey and of colour images.",
    ),
    "keeps-state": Wording(
        "Its score depends on what it scored before.",
        "a cache, a global, a running mean or an unseeded generator",
    ),
}
