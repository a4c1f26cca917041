"""A display's peak, black level and gamma, from a light meter's readings of grey steps."""

import numpy as np
import pandas as pd

from analysis.messages import InputError

LEVELS = (0, 32, 64, 96, 128, 160, 192, 224, 255)
"""The 8-bit values that the window draws. A clip's black is drawn as 0, and its white as 255."""
_BT1886_GAMMA = 2.4


def characterised(readings: pd.Series) -> dict[str, float]:
    """`readings` are in cd/m², by level. `bt1886_error` is the largest relative gap to the curve of ITU-R BT.1886."""
    if not (readings.diff().dropna() > 0).all():
        level = readings.index[1:][readings.diff().dropna() <= 0][0]
        raise InputError(
            f"The reading at level {level} is not above the one before it. Check the numbers. If they are right, the "
            "display clips its greys: set it to full range, and measure again."
        )
    black, peak, middle = readings.iloc[0], readings.iloc[-1], readings.iloc[1:-1]
    signal = middle.index.to_numpy() / LEVELS[-1]

    def gaps(gamma: float) -> pd.Series:
        """From BT.1886's form of curve, which goes through black and the peak."""
        low, high = black ** (1 / gamma), peak ** (1 / gamma)
        return middle / (low + (high - low) * signal) ** gamma

    gamma = min(np.arange(100, 401) / 100, key=lambda tried: np.sum(np.log(gaps(tried)) ** 2))
    return {
        "measured_peak_cd_m2": float(peak),
        "black_cd_m2": float(black),
        "gamma": float(gamma),
        "bt1886_error": round(float((gaps(_BT1886_GAMMA) - 1).abs().max()), 3),
    }
