"""What can be named in a run."""

import pandas as pd

from stiqe.errors import StiqeError
from stiqe.inputs.specs import Paths
from stiqe.plugin import Estimator, Impairment
from stiqe.plugin.options import write_spec
from stiqe.registry import Registry


def list_estimators(*, plugins: Paths = ()) -> pd.DataFrame:
    """Return a table of the estimators.

    Its columns are ``name, kind, better, lowest, highest, min_size, color, options, model, summary``.

    Args:
        plugins: Python files or folders, whose estimators are listed too.

    Examples:
        >>> import stiqe
        >>> stiqe.list_estimators().set_index("name").loc["gmsd", "better"]
        'lower'
    """
    rows = [
        (
            name,
            each.kind,
            each.better,
            *each.range,
            each.min_size,
            each.color,
            _options(each),
            _model(each),
            each.summary,
        )
        for name, each in Registry(plugins).estimators().items()
    ]
    columns = [
        "name",
        "kind",
        "better",
        "lowest",
        "highest",
        "min_size",
        "color",
        "options",
        "model",
        "summary",
    ]
    return pd.DataFrame(rows, columns=columns)


def list_impairments(*, plugins: Paths = ()) -> pd.DataFrame:
    """Return a table of the impairments: ``name, levels, parameter, first, last, options, summary``.

    Args:
        plugins: Python files or folders, whose impairments are listed too.

    Examples:
        >>> import stiqe
        >>> int(stiqe.list_impairments().set_index("name").loc["jpeg", "levels"])
        50
    """
    rows = [
        (
            name,
            len(each.ladder),
            each.parameter,
            *((each.ladder[0], each.ladder[-1]) if each.ladder else (None, None)),
            _options(each),
            each.summary,
        )
        for name, each in Registry(plugins).impairments().items()
    ]
    return pd.DataFrame(rows, columns=["name", "levels", "parameter", "first", "last", "options", "summary"])


def _options(plugin: Estimator | Impairment) -> str:
    known = plugin.known_options
    defaults = {
        key: "..." if known[key].default in (known[key].empty, "", None) else known[key].default
        for key in known
    }
    return write_spec("", defaults)


def _model(estimator: Estimator) -> str:
    try:
        return estimator.models.load(None).origin if estimator.models else ""
    except StiqeError as error:
        return str(error)
