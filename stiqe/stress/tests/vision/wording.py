"""The sentences of each way in which an estimator's sight differs from people's."""

from stiqe.stress.findings import Wording

_FAINT = "Do not rely on it for differences that are barely visible."
WORDING = {
    "takes-8-bits": Wording(
        "It takes 8 bits, so it is tested only on the patterns that 8 bits can show.",
        consequence='Many are fainter than one step. Declare depth="float" if it can take more.',
    ),
    "rounds-its-input": Wording("It takes floats, but rounds them.", consequence=_FAINT),
    "is-noisy-on-faint-patterns": Wording(
        "Its scores of faint patterns are rounding noise.", consequence=_FAINT
    ),
    "ignores-a-visible-pattern": Wording("A plainly visible pattern scores no worse than a faint one."),
    "lacks-masking": Wording(
        "Texture hides little or nothing from it.",
        consequence="It punishes errors in busy areas that people do not see.",
    ),
    "is-keenest-where-people-are-not": Wording(
        "It is most sensitive to patterns of a size that people see poorly.", consequence=_FAINT
    ),
    "sees-too-fine": Wording(
        "It is about as sensitive to the finest patterns as to coarse ones.",
        consequence="It punishes detail that is too fine for people to see.",
    ),
    "lacks-contrast-constancy": Wording(
        "Strong patterns that look alike to people get very different scores."
    ),
    "has-no-threshold-of-visibility": Wording("No one score means that people will not notice a difference."),
    "punishes-misalignment": Wording(
        "It punishes misalignment that people do not notice.",
        consequence="Align images exactly before you score them.",
    ),
}
