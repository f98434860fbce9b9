"""The estimators that have models."""

from stiqe.errors import StiqeError, unknown
from stiqe.plugin import Estimator, ModelSource
from stiqe.registry import Registry


def model_sources(registry: Registry) -> dict[str, ModelSource]:
    return {each.models.name: each.models for each in registry.estimators().values() if each.models}


def trained_estimator(wanted: str | Estimator, registry: Registry) -> tuple[Estimator, ModelSource]:
    """By its own name or its model's. No model is loaded, since there may be none yet."""
    sources = model_sources(registry)
    if isinstance(wanted, str):
        estimators = registry.estimators()
        known = {each.models.name: each for each in reversed(estimators.values()) if each.models} | estimators
        found = {name.lower(): each for name, each in known.items()}.get(wanted.lower())
        if found is None:
            raise unknown("trained estimator", wanted, sources)
        wanted = found
    if wanted.models is None:
        raise StiqeError(f"{wanted.name} has no model to train. Choose from: {', '.join(sources)}.")
    return wanted, wanted.models
