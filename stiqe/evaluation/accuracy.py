"""How far mapped scores lie from people's, with confidence intervals."""

import numpy as np
from scipy.special import chdtri

from stiqe.analysis.figures import interval
from stiqe.analysis.scores import Floats
from stiqe.evaluation.correlations import Z_95

OUTLIER_STDS = 2


def rmse(residuals: Floats, parameters: int) -> dict[str, float]:
    """The interval is from the χ² distribution, less the degrees of freedom that the fit took."""
    residuals = residuals[~np.isnan(residuals)]
    value = float(np.sqrt(np.mean(residuals**2))) if residuals.size else np.nan
    freedom = len(residuals) - parameters
    low, high = (
        value * np.sqrt(freedom / chdtri(freedom, [0.025, 0.975])) if freedom > 0 else (np.nan, np.nan)
    )
    return {"rmse": value, **interval("rmse", low, high)}


def outlier_ratio(residuals: Floats, std: Floats) -> dict[str, float]:
    """The interval is Wilson's."""
    known = ~np.isnan(residuals + std)
    count = np.count_nonzero(known) or np.nan
    share = np.count_nonzero(np.abs(residuals[known]) > OUTLIER_STDS * std[known]) / count
    weight = Z_95**2 / count
    reach = np.sqrt(weight * share * (1 - share) + weight**2 / 4)
    low, high = np.clip((share + weight / 2 + np.array([-reach, reach])) / (1 + weight), 0, 1)
    return {"outlier_ratio": share, **interval("outlier_ratio", low, high)}
