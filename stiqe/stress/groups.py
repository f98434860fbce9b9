"""The figures of each group of photos, and where the groups differ."""

from typing import TYPE_CHECKING

from stiqe.analysis.figures import ALL, COLUMNS, HIGH, LOW
from stiqe.stress.analysis import Analysis
from stiqe.stress.plan import Plan, PlannedTest
from stiqe.stress.run import Run

if TYPE_CHECKING:
    import pandas as pd

GROUP = "group"
FEWEST_PHOTOS = 4  # in a group whose intervals are compared: a bootstrap of fewer is far too narrow


def groups_table(analysis: Analysis) -> "pd.DataFrame":
    """Return the table of groups.csv. Each test is measured again, on those of its photos that lie in one group."""
    import pandas as pd

    found = []
    for group in analysis.run.photo_groups:
        run = Run(analysis.run.results, group)
        tests = [test for test in analysis.tests.values() if _has_photos(run.plan, test)]
        rows = [row for test in tests for row in test.measure(run).rows]
        found += [(group, *row) for row in sorted(rows, key=lambda row: run.estimators.index(row.estimator))]
    return pd.DataFrame(found, columns=[GROUP, *COLUMNS]).astype({"value": float})


def differences(analysis: Analysis, table: "pd.DataFrame") -> "pd.DataFrame":
    """Return the figures whose 95% intervals do not overlap in two groups, with a column for each group.

    The rows that pool all impairments come first.
    """
    large = [group for group, photos in analysis.run.photo_groups.items() if len(photos) >= FEWEST_PHOTOS]
    keys = list(COLUMNS[:-1])
    wide = table.pivot(index=keys, columns=GROUP, values="value")

    def ends(suffix: str) -> "pd.DataFrame":
        own = wide[wide.index.get_level_values("figure").str.endswith(suffix)].reindex(columns=large)
        return own.rename(lambda name: name.removesuffix(suffix), level="figure")

    gaps = ends(LOW).max(axis=1) - ends(HIGH).min(axis=1)
    apart = wide.loc[gaps.index[gaps > 0]].rename_axis(columns=None)
    return apart.sort_index(
        level="impairment", key=lambda names: names != ALL, sort_remaining=False, kind="stable"
    )


def _has_photos(plan: Plan, test: PlannedTest) -> bool:
    setup = plan.setup(test)
    takes_photos = any(not trial.stimulus for trial in test.trials(setup)) or any(
        search.takes_photo for search in test.searches(setup)
    )
    return takes_photos and bool(plan.photos(test))
