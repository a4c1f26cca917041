import numpy as np
import pandas as pd
import pytest

from analysis.calibration import compare_metrics, fit_model
from tests.support.metrics import tables


@pytest.mark.parametrize("factor", [0.5, 1 / 3, -0.7])
def test_metrics_that_tie_share_a_rank_whatever_the_rounding(viewlab, tmp_path, factor):
    vmaf = np.array([12, 30, 35, 58, 55, 77, 80, 96.0])
    scores, metrics = tables(np.linspace(1.3, 4.7, 8), scaled=vmaf * factor, vmaf=vmaf, other=vmaf % 7)
    scores.rename(columns={"score": "mos"}).to_csv(tmp_path / "s.csv", index=False)
    metrics.to_csv(tmp_path / "m.csv", index=False)
    viewlab("report", tmp_path / "s.csv", tmp_path / "m.csv", "--output", tmp_path / "r.html", "--assets", tmp_path)
    ranked = pd.read_csv(next(tmp_path.glob("table-01-*.csv")))
    assert ranked[["rank", "metric"]].to_numpy().tolist() == [[1, "scaled"], [1, "vmaf"], [3, "other"]]
    assert "scaled, vmaf follow the scores best" in (tmp_path / "r.html").read_text("utf-8")
    tie = compare_metrics(scores, metrics).iloc[0]
    assert tie[["first", "rmse_gap", "p", "differs"]].tolist() == ["scaled", 0, 1, False]
    assert fit_model(scores, metrics, terms=1).terms["measure"].tolist() == ["scaled"]
