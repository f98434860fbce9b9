"""Finding the suffixes, such as ``_x4`` or ``_SR``, by which the file names of two folders differ."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import product

CANDIDATES = 20  # of a folder's commonest suffixes
# A suffix starts at a separator, where digits give way to letters, or at a scale such as x4. It never starts
# within a word or a number, or else pic10 would be a version of pic1.
_START = re.compile(r"(?<=.)(?=[\W_])|(?<=\d)(?=[^\W\d])|(?=x\d+(?!\d))(?<=.)|(?<=.)(?=[hls]r(?:x\d+)?$)")


def differing_suffixes(references: Collection[str], images: Collection[str]) -> list[tuple[str, str]]:
    """Return the suffix of the references' stems and that of the images' without which most of them match.

    One of the two may be empty. There are several answers if they match equally many files, and none if no
    suffixes match more than half of the smaller folder.
    """
    found: dict[frozenset[tuple[str, str]], tuple[str, str]] = {}
    for (theirs, their_bases), (ours, our_bases) in product(
        _bases(references).items(), _bases(images).items()
    ):
        # Stems that end in different numbers, as photo_1 and photo_2 do, are those of different photos.
        if not (theirs and ours) or all(any(map(str.isalpha, suffix)) for suffix in (theirs, ours)):
            found.setdefault(
                frozenset((base + theirs, base + ours) for base in their_bases & our_bases), (theirs, ours)
            )
    most = max(map(len, found))
    enough = 2 * most > min(len(references), len(images))
    return [suffixes for pairs, suffixes in found.items() if enough and len(pairs) == most]


def _bases(stems: Collection[str]) -> dict[str, set[str]]:
    """Return the commonest suffixes, shortest first, each with what is left of the stems that have it."""
    counts = Counter(stem[start.start() :] for stem in sorted(stems) for start in _START.finditer(stem))
    suffixes = sorted(["", *(suffix for suffix, _ in counts.most_common(CANDIDATES))], key=len)
    return {
        suffix: {stem.removesuffix(suffix) for stem in stems if stem.endswith(suffix)} for suffix in suffixes
    }
