"""What a trained estimator declares about its models, and where they are found.

    MODELS = ModelSource(
        "niqe",
        shipped=Path(__file__).parent / "models" / "niqe.npz",
        shapes={"mean": (36,), "covariance": (36, 36)},
        training=FromPhotos(describe, fit),
    )

    @estimator("niqe", kind="no-reference", better="lower", models=MODELS)
    def niqe(image, *, model): ...  # model.arrays["mean"]

Several estimators may share one source, and so one model.
"""

from stiqe.plugin.model.file import Arrays, Model
from stiqe.plugin.model.source import Authors, ModelSource, Shapes
from stiqe.plugin.model.training import Examples, FromPhotos, FromScores

__all__ = ["Arrays", "Authors", "Examples", "FromPhotos", "FromScores", "Model", "ModelSource", "Shapes"]
