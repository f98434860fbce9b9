"""The section on groups: where the figures of the photos' subfolders differ."""

from typing import TYPE_CHECKING

from stiqe.reports import Block, Table
from stiqe.stress.analysis import Analysis, definitions
from stiqe.stress.groups import FEWEST_PHOTOS, differences
from stiqe.words import listed

if TYPE_CHECKING:
    import pandas as pd

GROUPS = "groups.csv"
PAGE_ROWS = 24


def groups_part(analysis: Analysis, table: "pd.DataFrame") -> list[Block]:
    import pandas as pd

    groups = analysis.run.photo_groups
    sizes = listed([f"{name} ({len(photos)})" for name, photos in groups.items()])
    opening = f"The photos lie in these groups: {sizes}. {GROUPS} has the figures of each."
    if sum(len(photos) >= FEWEST_PHOTOS for photos in groups.values()) < 2:
        return [f"{opening} Comparing them needs two groups of at least {FEWEST_PHOTOS} photos."]
    apart, known = differences(analysis, table), definitions()
    if apart.empty:
        return [f"{opening} No figure differs between them by more than its 95% intervals allow."]
    labels = apart.index.to_frame(index=False).rename(columns=str.capitalize)
    if len(analysis.run.sizes) == 1:
        labels = labels.drop(columns="Size")
    # Each row has its own number format, so the values are written as text.
    data = {("", name): labels[name] for name in labels} | {
        ("Group", group): [
            known[name].text(value) for name, value in zip(labels["Figure"], apart[group], strict=True)
        ]
        for group in apart
    }
    note = (
        "These figures have 95% intervals that do not overlap in two groups. Figures without an interval are not "
        "compared. Each figure is explained under Definitions."
    )
    return [
        opening,
        Table("Where the groups differ", pd.DataFrame(data), note, sheet="Groups", page_rows=PAGE_ROWS),
    ]
