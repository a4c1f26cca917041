import numpy as np
import pandas as pd
import pytest

from analysis.messages import InputError
from lab.booths.window.station.display_response import LEVELS, characterised


def test_the_curve_of_bt1886_is_recognised():
    """As the recommendation writes it, L = a·(V + b)^2.4, for a white of 100 and a black of 0.1 cd/m²."""
    white, black = 100 ** (1 / 2.4), 0.1 ** (1 / 2.4)
    readings = pd.Series((white - black) ** 2.4 * (np.array(LEVELS) / 255 + black / (white - black)) ** 2.4, LEVELS)
    assert list(characterised(readings).values()) == pytest.approx([100, 0.1, 2.4, 0])
    with pytest.raises(InputError, match="level 32 is not above"):
        characterised(readings.mask(readings.index == 32, 0.05))
