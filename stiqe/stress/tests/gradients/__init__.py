"""Gradients: are they finite and true on the inputs that training meets?"""

from stiqe.analysis.figures import COUNT, Figure
from stiqe.stress.definition import StressTest
from stiqe.stress.direct.checks import Checks
from stiqe.stress.direct.spot_check import spot_check, takes_tensors
from stiqe.stress.findings import Diagnosis, Wording
from stiqe.stress.search import Search
from stiqe.stress.tests.gradients.checks import MISSING, NOT_FINITE, VANISHING, check_gradients
from stiqe.stress.tests.gradients.inputs import pairs

FAULTS = {
    NOT_FINITE: Wording(
        "Its gradient is NaN or infinite on images that training meets, and one such step ruins a network's weights.",
        "a root, a power, a logarithm or a division at zero or below, and add a small constant inside it",
    ),
    "fails-in-the-backward-pass": Wording(
        "Taking its gradient raises an exception.",
        "an operation in place on a tensor that the gradient needs",
    ),
    MISSING: Wording(
        "No gradient reaches the image, so a network learns nothing from it.",
        "a detach(), a no_grad() or a round() on the image's path, a constant that is returned early, or a wrong "
        "image_first",
    ),
    "has-a-wrong-gradient": Wording(
        "Its gradient is not that of its score.",
        "a term that is detached or taken through item(), or a slip in a hand-written backward()",
    ),
}
WEAKNESSES = {
    VANISHING: Wording(
        "Its gradient is zero on some extreme images or pixels.",
        consequence="A network whose output starts there, or ends up there, is not led back.",
    ),
    "has-no-gradient": Wording(
        "It has no gradient.", consequence="It can score images, but cannot serve as a loss."
    ),
}
CHECKS = Checks(
    "gradients",
    takes_tensors,
    own_faults=tuple(FAULTS),
    weaknesses=tuple(WEAKNESSES),
    shows_images=True,
)

TEST = StressTest(
    name=CHECKS.name,
    purpose="A loss needs a finite gradient on every image that a network may produce. Ordinary noise shows little, "
    "so these checks take it on flat, black and letterboxed images, on the exact copy and on a network's first output. "
    "On an ordinary pair, they also compare it with finite differences.",
    order=1,
    applies=CHECKS.applies,
    searches=lambda _: [
        spot_check(CHECKS.name),
        Search(
            CHECKS.step,
            check_gradients,
            remake=lambda _, __, found, check: pairs(found[check][-1])[check],
            takes_photo=False,
            again=CHECKS.met_fault,
            applies=CHECKS.applies_to,
        ),
    ],
    figures=(
        Figure("gradients_faults", "The number of inputs on which the gradient has a fault.", "lower", COUNT),
    ),
    measure=CHECKS.measure,
    headline="gradients_faults",
    headline_label="faults",
    find=CHECKS.find,
    diagnoses=[Diagnosis(MISSING, f"{MISSING}/*ordinary*", VANISHING)],
    wording=FAULTS | WEAKNESSES,
    exact=True,
    section=CHECKS.section,
)
