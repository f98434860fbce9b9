"""A finding is one thing that is wrong with an estimator, in a sentence, with the images that show it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias, get_args

from stiqe.store.records import ScoredImage

Severity: TypeAlias = Literal["fault", "weakness", "declared"]
SEVERITIES: tuple[Severity, ...] = get_args(Severity)  # the worst first
COLUMNS = ("estimator", "test", "finding", "probe", "severity", "message")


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


class LabelledImage(NamedTuple):
    """A search's image, for people to judge."""

    image: ScoredImage
    label: str  # the same for equal images of a photo; "reference" is the photo itself
    score: float  # by the image's estimator


ImagePair: TypeAlias = tuple[LabelledImage, LabelledImage]


@dataclass(frozen=True)
class Finding:
    kind: str  # a stable name, with no number and no estimator's name in it
    severity: Severity
    cause: str  # findings with the same cause are told as one
    evidence: str = ""
    probe: str = ""  # the probe or impairment that showed it
    case: Case | None = None
    explains: bool = False  # the estimator's other findings follow from it, so it is told alone
    # Filled in for the test:
    estimator: str = ""
    test: str = ""
    sizes: tuple[str, ...] = ()  # at which it was found; empty for all of the run's

    @classmethod
    def shown_by(
        cls, case: Case | None, kind: str, severity: Severity, cause: str, explains: bool = False
    ) -> "Finding":
        """With a figure's worst case as its evidence."""
        evidence, probe = (f"Worst: {case.text}", case.images[-1].step.impairment) if case else ("", "")
        return cls(kind, severity, cause, evidence, probe, case, explains)

    @property
    def message(self) -> str:
        where = f"At size {', '.join(self.sizes)}." if self.sizes else ""
        return " ".join(filter(None, (self.cause, self.evidence, where)))

    def row(self) -> tuple[str, ...]:
        return self.estimator, self.test, self.kind, self.probe, self.severity, self.message


def grouped(findings: Iterable[Finding]) -> list[list[Finding]]:
    """One estimator's findings by cause, as they are told: the worst first, and only those that explain, if any do."""
    ordered = sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity))
    explaining = [finding for finding in ordered if finding.explains]
    groups: dict[tuple[str, ...], list[Finding]] = {}
    for finding in ordered:
        if not explaining or finding is explaining[0] or not finding.test:
            groups.setdefault((finding.test, finding.cause), []).append(finding)
    return list(groups.values())


def told(group: Sequence[Finding]) -> str:
    """The message of a group's first finding, and the other probes that show the same."""
    others = list(dict.fromkeys(each.probe for each in group if each.probe != group[0].probe))
    if not others:
        return group[0].message
    more = f" and {len(others) - 3} more" if len(others) > 3 else ""
    return f"{group[0].message} Also: {', '.join(others[:3])}{more}."
