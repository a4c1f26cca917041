from fractions import Fraction

from lab.study.clips import open_material
from lab.video.buffer import Buffer, Reel
from protocols.study import load_study
from tests.support.clips import write_study


def test_decoding_ahead_keeps_within_the_budget(tmp_path):
    study = load_study(write_study(tmp_path, "[ease]\nclip_s = 3", 1, 1, frames=30, size=(512, 512)))
    reel, buffer, arrays = Reel(open_material(study).pairs["s0/h0"], 0.5, 30, Fraction(10)), Buffer(8), set()
    buffer.load([reel])
    assert buffer.primed(reel, 30)
    assert reel.decoded == 8  # of one megabyte each
    for _ in range(30):
        arrays.add(id(picture := buffer.take(reel, 30)))
        buffer.give_back(picture)
    buffer.close()
    assert len(arrays) == 8
