import pandas as pd
import pytest

from analysis.scaling.ease.results import difference_of_kinds


@pytest.mark.parametrize(
    ("m", "start"),
    [
        ([2.2, 3.3, 4.4], ""),
        ([3, 4.5, 6], "M is about 1.5 times M_pooled here"),
        ([2.2, 3.3, 10], "For c, M is 2.5 times M_pooled"),
        ([0.5, 0.5, 0.5], ""),
    ],
)
def test_a_note_says_where_m_is_far_above_m_pooled(m, start):
    note = difference_of_kinds(pd.DataFrame({"stimulus": list("abc"), "M": m, "M_pooled": [2, 3, 4]}))
    assert note.partition(", because")[0] == start


def test_a_table_keeps_m_and_gets_the_note(viewlab, tmp_path):
    jnds, metrics = tmp_path / "jnds.csv", tmp_path / "metrics.csv"
    jnds.write_text("source,hrc,M,M_pooled\na,x,2,1\na,y,4,2\nb,x,6,3\nb,y,8,4\n")
    metrics.write_text("source,hrc,dvq\na,x,1\na,y,2\nb,x,3\nb,y,4\n")
    assert viewlab.table("calibrate", jnds, metrics)["a"].tolist() == pytest.approx([2])
    assert "M is about 2.0 times M_pooled" in viewlab("calibrate", jnds, metrics).err
    assert "times M_pooled" not in viewlab("calibrate", jnds, metrics, "--jnd-kind", "M_pooled").err
