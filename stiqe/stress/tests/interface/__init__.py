"""Interface: does the score hold in batches, in other types and in other memory layouts?"""

from stiqe.analysis.figures import COUNT, Figure
from stiqe.stress.definition import StressTest
from stiqe.stress.direct.checks import Checks
from stiqe.stress.direct.spot_check import spot_check
from stiqe.stress.failures import RAISES
from stiqe.stress.findings import Diagnosis, Wording
from stiqe.stress.search import Search
from stiqe.stress.tests.interface.checks import KEEPS_A_SIZE, check_interface, pairs

FAULTS = {
    "is-in-training-mode": Wording(
        "A module was left in training mode, and that changes its scores.",
        "a missing call of eval(), and run the tests again with it",
    ),
    "changes-its-inputs": Wording(
        "It writes to the tensors that it is given.",
        "an operation in place, such as *=, clamp_() or x[mask] = 0",
    ),
    KEEPS_A_SIZE: Wording(
        "It fails on an image that it can score, once it has scored one of another size.",
        "a window, a mask or a grid that is built in the first call and then kept",
    ),
    "changes-with-the-batch": Wording(
        "The score of an image depends on the rest of its batch.",
        "a mean, a maximum or a data range that is taken over the whole batch, or declare batch=1",
    ),
    "fails-on-a-batch": Wording(
        "It fails on a batch of several images.",
        "a squeeze(), an item() or a shape that holds only for one size of batch, or declare batch=1",
    ),
    "changes-with-the-layout": Wording(
        "Its score depends on how the same pixels are laid out in memory.",
        "code that reads the memory in its stored order, and make the input contiguous first",
    ),
    "fails-on-a-layout": Wording(
        "It fails on images that are not contiguous in memory.",
        "a view() that should be reshape(), or a buffer that needs np.ascontiguousarray",
    ),
    "changes-with-a-declared-type": Wording(
        "It treats one image differently as uint8 and as float32, although it declares both.",
        "arithmetic that wraps around in uint8, or a data range that is guessed from the type",
    ),
}
WEAKNESSES = {
    "misreads-another-type": Wording(
        "It gives another score, and no error, for an image of a type that it does not declare.",
        consequence="Convert every image to the declared type and range before you call it.",
    ),
    "moves-in-mixed-precision": Wording(
        "Its score moves under mixed precision.",
        consequence="In training, compute it in float32, inside torch.autocast(..., enabled=False).",
    ),
}
CHECKS = Checks(
    "interface",
    lambda record: not record.built_in,
    own_faults=(*FAULTS, "keeps-state"),
    weaknesses=tuple(WEAKNESSES),
)
# The other tests score a module as it was left, so whatever they find in its scores may come from training mode.
FROM_SCORES = (
    "accepts-* can-* caps-* depends-* disagrees-* hardly-* ignores-* improves-* is-* keeps-state lets-* levels-* "
    "misjudges-* misses-* *sensitive* prefers-* punishes-* rates-* rewards-* scores-* sees-* skips-* ties-* treats-* "
    "unstable-* uses-* weighs-* wraps-*"
)

TEST = StressTest(
    name=CHECKS.name,
    purpose="The same image should get the same score however it is handed over: alone or in a batch, in any memory "
    "layout, and whatever was scored before. These checks call the estimator's own code with four unlike pairs. A "
    "clear refusal of a type that it does not declare is no finding.",
    order=1,
    applies=CHECKS.applies,
    searches=lambda _: [
        spot_check(CHECKS.name),
        Search(
            CHECKS.step,
            check_interface,
            remake=lambda _, __, found, check: pairs(found[check][-1])[0],
            takes_photo=False,
            again=CHECKS.met_fault,
            applies=CHECKS.applies_to,
        ),
    ],
    figures=(
        Figure(
            "interface_faults", "The number of checks of the interface that end in a fault.", "lower", COUNT
        ),
    ),
    measure=CHECKS.measure,
    headline="interface_faults",
    headline_label="faults",
    find=CHECKS.find,
    diagnoses=[
        Diagnosis("is-in-training-mode", "is-in-training-mode", FROM_SCORES),
        Diagnosis(KEEPS_A_SIZE, KEEPS_A_SIZE, f"{RAISES}*"),
    ],
    wording=FAULTS | WEAKNESSES,
    exact=True,
    section=CHECKS.section,
)
