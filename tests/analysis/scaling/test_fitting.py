import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

from analysis.messages import InputError
from analysis.scaling import thurstone_scale
from tests.support.observers import counted_wins


def test_one_jnd_is_76_percent_and_one_jod_75():
    for units, wins in (("jnd", 7602), ("jod", 7500)):
        table = thurstone_scale(counted_wins(("a", "b", wins), ("b", "a", 10_000 - wins)), units=units, prior="none")
        assert table["scale"].tolist() == pytest.approx([0.5, -0.5], abs=2e-4)


def test_scale_and_intervals_against_statsmodels_whichever_way_round():
    random = np.random.default_rng(0)
    first, second = np.array([random.choice(6, 2, replace=False) for _ in range(600)]).T
    won = random.random(600) < stats.norm.cdf((first - second) / 2)
    pairs = pd.DataFrame({"first": first.astype(str), "second": second.astype(str), "chosen": 2 - won})
    centre = np.vstack([np.eye(5), -np.ones(5)])
    fit = sm.GLM(
        won * 1.0, (centre[first] - centre[second]) / math.sqrt(2), sm.families.Binomial(sm.families.links.Probit())
    ).fit(tol=1e-12)
    table = thurstone_scale(pairs, prior="none")
    assert table[["low", "high"]].to_numpy() == pytest.approx(fit.t_test(centre).conf_int(), abs=1e-5)
    swapped = pairs.assign(first=pairs["second"], second=pairs["first"], chosen=3 - pairs["chosen"])
    pd.testing.assert_frame_equal(thurstone_scale(swapped), thurstone_scale(pairs))


def test_unanimous_answers_need_the_prior_and_say_so(caplog):
    with pytest.raises(InputError, match="a won every trial"):
        thurstone_scale(counted_wins(("a", "b", 9), ("b", "c", 3), ("c", "b", 1)), prior="none")
    gap = np.ptp(thurstone_scale(counted_wins(("a", "b", 9)))["scale"]) / math.sqrt(2)
    normal = stats.norm
    best = optimize.minimize_scalar(
        lambda z: -8.5 * normal.logcdf(z) - normal.logpdf(z) + 0.5 * normal.logsf(z), (0, 3)
    )
    assert gap == pytest.approx(best.x, abs=1e-4)
    assert "prior decides" in caplog.text


def test_disconnected_conditions_have_no_common_scale():
    with pytest.raises(InputError, match="never compared"):
        thurstone_scale(counted_wins(("a", "b", 2), ("b", "a", 1), ("c", "d", 1)))
