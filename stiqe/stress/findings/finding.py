"""A finding is one check that an estimator failed, with the evidence and the images that show it."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple, TypeAlias, get_args

from stiqe.store.records import ScoredImage
from stiqe.words import listed

# A fault means that the code is wrong. A weakness is a limit of the method, and so is one that is declared.
Severity: TypeAlias = Literal["fault", "weakness", "declared"]
SEVERITIES: tuple[Severity, ...] = get_args(Severity)  # the worst first
COLUMNS = ("estimator", "test", "finding", "probe", "severity", "message")
MOST_NAMED = 3  # of the other probes that show a cause


@dataclass(frozen=True)
class Case:
    """Images that show something of an estimator. The report puts its scores under them."""

    title: str
    text: str
    images: Sequence[ScoredImage]
    estimators: Sequence[str]  # the one that it is about, then any whose scores stand beside it
    captions: Sequence[str] = ()  # in place of the usual ones; the first line of each is its heading
    wrong: bool = True  # whether it deserves to be shown even without a finding
    flip: bool = False  # its two images stand at full size, with a switch that swaps them
    references: bool = False  # each image is shown with its own reference
    faint: str = ""  # how the images are meant to be viewed, if their patterns must be amplified to be seen


class LabelledImage(NamedTuple):
    """An image for people to judge."""

    image: ScoredImage
    label: str  # the same for equal images of a photo; "reference" is the photo itself
    score: float | None = None  # of a search's image, by its estimator. The results hold those of any other


ImagePair: TypeAlias = tuple[LabelledImage, LabelledImage]


class Damage(NamedTuple):
    """The damage that a check is about, by which a declaration may excuse its finding."""

    kind: str = ""  # as impairments are named, such as "noise"; empty if no scope excuses it
    colour: bool = False  # an estimator that is given only luma cannot judge it
    border: int = 0  # a crop of this many pixels hides it


ANY_DAMAGE = Damage()


@dataclass(frozen=True)
class Finding:
    kind: str  # the name of the check in findings.csv, with no number and no estimator's name in it
    severity: Severity  # in code that is not known to be a published method
    cause: str  # the name of its Wording. Findings with the same cause are told as one
    evidence: str = ""  # whole sentences, with the numbers
    probe: str = ""  # the probe, impairment or input that showed it
    case: Case | None = None
    _: KW_ONLY
    damage: Damage = ANY_DAMAGE
    in_any_code: bool = False  # it is a fault even in a published method, as an exception is
    always_ties: bool = (
        False  # two images get the same score on every photo, which is no accident of the photos
    )
    # The analysis fills these in.
    estimator: str = ""
    test: str = ""
    sizes: tuple[str, ...] = ()  # at which it was found; empty for all of the run's
    follows: str = ""  # the cause of its own check, if this one explains it
    statement: str = ""  # what the estimator does
    advice: str = ""  # what to look for in the code, or what a limit means for a user

    @classmethod
    def shown_by(
        cls, case: Case | None, kind: str, severity: Severity, cause: str, evidence: str = ""
    ) -> "Finding":
        """Return a finding whose evidence ends with a figure's worst case."""
        if case is None:
            return cls(kind, severity, cause, evidence)
        evidence = f"{evidence} The worst case is {case.text}".strip()
        return cls(kind, severity, cause, evidence, case.images[-1].step.impairment, case)

    @property
    def name(self) -> str:
        """Its cause in a few words, which follow "It"."""
        return self.cause.replace("-", " ")

    @property
    def message(self) -> str:
        where = f"It was found at size {', '.join(self.sizes)}." if self.sizes else ""
        return " ".join(filter(None, (self.statement, self.advice, self.evidence, where)))

    def row(self) -> tuple[str, ...]:
        return self.estimator, self.test, self.kind, self.probe, self.severity, self.message


def grouped(findings: Iterable[Finding]) -> list[list[Finding]]:
    """Group one estimator's findings by cause, with the worst first. Every finding is in a group."""
    groups: dict[str, list[Finding]] = {}
    for finding in sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity)):
        groups.setdefault(finding.cause, []).append(finding)
    return list(groups.values())


def told(group: Sequence[Finding]) -> str:
    """Return the message of a group's first finding, and name the other probes that show the same cause."""
    others = list(dict.fromkeys(repr(each.probe) for each in group if each.probe not in ("", group[0].probe)))
    if not others:
        return group[0].message
    cases = "cases" if len(others) > 1 else "case"
    return f"{group[0].message} It also shows in the {cases} {listed(others, MOST_NAMED)}."
