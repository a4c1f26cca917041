import numpy as np
import pandas as pd
import pytest

from analysis.impairments import IMPAIRMENTS
from analysis.metrics import measure_frames
from lab.video.encode import encode
from tests.support.clips import decoded, lumas, through_filter

FOOTAGE = {"bottle-detection.mp4": 150, "car-detection.mp4": 70, "park_joy_420_720p50_frm0to9_480x270.y4m": 0}


def mpeg2(folder, frames, q):
    encode(folder / "coded.mkv", frames, 25, "mpeg2video", {"qmin": str(q), "qmax": str(q)})
    return decoded(folder / "coded.mkv")


@pytest.fixture(params=FOOTAGE, ids=["bottle", "car", "park"])
def footage(request, reference):
    return decoded(reference / "clips" / request.param, FOOTAGE[request.param], 12)


def test_blocking_and_oqm_rise_with_compression_and_fall_with_deblocking(footage, tmp_path):
    coded = [mpeg2(tmp_path, footage, q) for q in (2, 5, 10, 18, 31)]
    deblocked = through_filter("deblock", coded[-1], block="8")
    table = pd.DataFrame(measure_frames(None, lumas(clip)) for clip in (footage, *coded, deblocked))[
        ["blocking", "oqm"]
    ]
    assert (table[:6].diff()[1:] > 0).all(axis=None)
    assert (table.loc[0] < 0.05 * table.loc[5]).all()
    assert (table.loc[6] < 0.5 * table.loc[5]).all()


def test_each_impairment_moves_its_own_measure_most(footage):
    clean, names = lumas(footage[:3]), [kind.replace("-", "_") for kind in IMPAIRMENTS]
    clips = [[(y + add(y, n)).round().clip(0, 255) for n, y in enumerate(clean)] for add in IMPAIRMENTS.values()]
    moved = pd.DataFrame([measure_frames(None, clip, names) for clip in clips], names) - measure_frames(
        None, clean, names
    )
    assert (moved.abs() / np.diag(moved) - np.eye(5)).max(axis=None) < 0.3
    assert np.diag(moved).min() > 0


def test_blocking_is_found_in_a_cropped_picture(footage, tmp_path):
    coded = lumas(mpeg2(tmp_path, footage[:1], 20))
    whole, cropped = (measure_frames(None, clip)["blocking"] for clip in (coded, coded[:, 3:, 5:]))
    assert cropped == pytest.approx(whole, rel=0.2)
