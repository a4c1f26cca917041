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
