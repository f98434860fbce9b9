"""Lists and counts as they are written in a sentence."""

from collections.abc import Iterable


def listed(phrases: Iterable[str], most: int | None = None) -> str:
    """Join the phrases with commas and "and". Those after the first ``most`` are only counted, if that is shorter."""
    shown = list(phrases)
    if most and len(shown) > most + 1:
        shown[most:] = [f"{len(shown) - most} more"]
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, which is in the plural unless the count is 1."""
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith(('s', 'ch')) else 's'}"
