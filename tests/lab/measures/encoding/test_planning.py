from types import SimpleNamespace

from lab.measures.encoding.encoders import Levels
from lab.measures.encoding.planning import Qualities, at_qualities
from lab.measures.encoding.searching import METRICS, Search


def test_an_encoder_with_fewer_levels_than_steps_gives_each_level_once():
    search = Search(Levels(1, 3, 1, 1, 2), METRICS["psnr_y"], lambda level: 45 - 5 * level)
    series = SimpleNamespace(source="s", codec="own", metric="psnr_y", by_quality=search, at=lambda level: level)
    assert at_qualities([series], Qualities((30, 40), 5, False)) == [{"q1": 3, "q2": 2, "q3": 1}]
