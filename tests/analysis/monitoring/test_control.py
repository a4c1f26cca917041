import numpy as np
import pytest

from analysis.monitoring.control import Controller


@pytest.mark.parametrize("left", [0.3, 0.7, 1.0])
def test_the_controller_settles_and_lets_go_whatever_its_filter_achieves(left):
    controller, random, levels = Controller(0.5), np.random.default_rng(0), []
    for blocking in [*(1.6 + random.normal(0, 0.15, 60)), *[0.1] * 15]:
        after = blocking * left ** controller.levels["deblock"]
        rest = {"ringing": 0.1, "corner_outliers": 0, "noise": 0}
        controller.update(*({"blocking": b, "oqm": np.hypot(b, 0.1), **rest} for b in (blocking, after)))
        levels.append(controller.levels["deblock"])
    turns = np.count_nonzero(np.diff(np.sign([step for step in np.diff([0, *levels]) if step])))
    assert (turns, levels[-1], levels[59]) == (1, 0, {0.3: 2, 0.7: 3, 1.0: 0}[left])
