"""The commands under a finding's images, which write those images again and score them."""

import keyword
import os
import re
import shlex
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from stiqe.stress.findings import Case
from stiqe.stress.run import Run

REMADE = "counterexample"  # the folder that the commands write
MANIFEST = f"{REMADE}/manifest.csv"


@dataclass(frozen=True)
class Commands:
    """They are run in the report's ``folder``. The rest is what ``analyze`` was given."""

    run: Run
    folder: Path
    files: Sequence[str | Path]
    photos: Sequence[str | Path] = ()
    plugins: Sequence[str | Path] = ()

    def of(self, case: Case) -> list[str]:
        """An estimator that was given as a Python object has no name that a shell could use."""
        results, trials = self.run.results, self.run.plan.trials
        records = {name: results.estimators[name] for name in case.estimators}
        specs = {name: each.spec or (name if each.released_name else "") for name, each in records.items()}
        if not all(specs.values()):
            return self._python(case, specs)
        given = [word for plugin in self.plugins for word in ("--plugin", self._from_report(plugin))]
        ladders = [
            results.ladders.get(trials[each.step].ladder) for each in case.images if each.step in trials
        ]
        impair = [
            *("stiqe", "impair", *map(self._from_report, self.files)),
            *(word for each in self.photos for word in ("--photos", self._from_report(each))),
            *_flags(given, *(ladder.flags for ladder in ladders if ladder)),
            *(word for image in case.images for word in ("--image", str(image))),
            *("-o", REMADE),
        ]
        scores = [
            ["stiqe", "score", *_flags(records[name].flags or given), "-e", spec, "--pairs", MANIFEST]
            for name, spec in specs.items()
        ]
        if any(trials[each.step].options for each in case.images if each.step in trials):
            scores = []  # each image was scored with other options
        return list(map(subprocess.list2cmdline if os.name == "nt" else shlex.join, [impair, *scores]))

    def _python(self, case: Case, specs: dict[str, str]) -> list[str]:
        def absolute(places: Sequence[str | Path]) -> list[str]:
            return [str(Path(place).absolute()) for place in places]

        moved = f", moved_photos={absolute(self.photos)!r}" * bool(self.photos)
        plugins = f", plugins={absolute(self.plugins)!r}" * bool(self.plugins)
        images = list(map(str, case.images))
        estimators = ", ".join(repr(spec) if spec else _variable(name) for name, spec in specs.items())
        return [
            f"# Here {' and '.join(_variable(name) for name, spec in specs.items() if not spec)} stands for the "
            "estimator that you passed to STIQE.",
            "import stiqe",
            f"stiqe.impair({absolute(self.files)!r}, {REMADE!r}, image={images!r}{moved}{plugins})",
            f"stiqe.score_pairs({MANIFEST!r}, estimators=[{estimators}]{plugins})",
        ]

    def _from_report(self, place: str | Path) -> str:
        path = Path(place).absolute()
        if not path.exists():
            return str(place)
        return path.name if path.parent.resolve() == self.folder.resolve() else str(path)


def _flags(*lists: Sequence[str]) -> list[str]:
    """Join lists of flags and their values, with each pair once."""
    pairs = {pair: None for words in lists for pair in zip(words[::2], words[1::2], strict=True)}
    return [word for pair in pairs for word in pair]


def _variable(name: str) -> str:
    name = re.sub(r"\W", "_", name, flags=re.ASCII)
    return name if name.isidentifier() and not keyword.iskeyword(name) else f"estimator_{name}"
