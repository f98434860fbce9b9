"""The types of the arguments that several public functions take."""

from collections.abc import Iterable
from typing import TypeAlias

from stiqe.plugin import Estimator, Impairment

Estimators: TypeAlias = str | Estimator | Iterable[str | Estimator]
Impairments: TypeAlias = str | Impairment | Iterable[str | Impairment]
Sizes: TypeAlias = int | str | Iterable[int | str]
