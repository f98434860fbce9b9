import numpy as np
import pytest

from stiqe.stress.tests.gaming import operations
from stiqe.stress.tests.gaming.operations import OPERATIONS, PLACE, Editor
from stiqe.stress.tests.gaming.optimiser import recipe_at


@pytest.mark.parametrize("name", OPERATIONS)
def test_the_compiled_part_gives_the_same_pixels(name, samples, monkeypatch, unavailable):
    if not operations._operations:
        unavailable("needs STIQE installed with a C compiler")
    rng, editor = np.random.default_rng(0), Editor(samples["hopper"][:301, :257].copy(), border=2)
    recipes = [
        recipe_at(
            {each: rng.random(1 + len(OPERATIONS[each].settings)).tolist() for each in (name, str(other))}
        )
        | {PLACE: (0.1, 0.05, 0.8, 0.9)}
        for other in rng.choice(list(OPERATIONS), 4)
    ]
    compiled = list(map(editor.apply, recipes))
    monkeypatch.setattr(operations, "_operations", None)
    assert np.array_equal(compiled, list(map(editor.apply, recipes)))
