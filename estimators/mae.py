"""Mean absolute error."""

import cv2

from stiqe.plugin import Pixels, estimator


@estimator("mae", kind="full-reference", better="lower", depth="any", joint_channels=True, range=(0, 255))
def mae(reference: Pixels, image: Pixels) -> float:
    """Mean absolute error."""
    return cv2.norm(reference, image, cv2.NORM_L1) / image.size
