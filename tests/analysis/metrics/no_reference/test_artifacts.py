import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import fft

from analysis.metrics import measure_frames
from analysis.metrics.frames import packed
from analysis.metrics.no_reference.artifacts import find_artifacts
from analysis.metrics.no_reference.oqm import Factors
from analysis.metrics.no_reference.quantiser import edge_quantiser
from lab.video.encode import encode
from lab.video.impairments import IMPAIRMENTS
from tests.support.clips import decoded, lumas, natural_frames, through_filter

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


def test_ringing_rises_with_quantisation_and_clean_pictures_have_next_to_none(footage, tmp_path):
    clean, ringing = lumas(footage[:1]), lambda clip: measure_frames(None, clip, ["ringing"])["ringing"]
    jpegs = []
    for quality in (90, 70, 50, 30, 15, 8):
        Image.fromarray(clean[0].astype(np.uint8)).save(tmp_path / "a.jpg", quality=quality)
        jpegs.append(ringing([np.asarray(Image.open(tmp_path / "a.jpg"))]))
    mpegs = [ringing(lumas(mpeg2(tmp_path, footage, q))) for q in (2, 5, 10, 18, 31)]
    assert (sorted(set(jpegs)), sorted(set(mpegs))) == (jpegs, mpegs)
    assert ringing(clean) < 0.1 * jpegs[2]


def test_old_files_go_on_with_the_ringing_that_they_were_fitted_to(tmp_path, viewlab):
    Image.fromarray(lumas(natural_frames(1, (160, 128)))[0].astype(np.uint8)).save(
        still := tmp_path / "a.jpg", quality=20
    )
    luma = np.asarray(Image.open(still))
    old, new = (find_artifacts(packed(luma), ringing_version=version).ringing for version in (1, 2))
    assert new > old + 2
    (factors := tmp_path / "f.json").write_text('{"format": 1, "kind": "factors", "ringing": 4, "provisional": []}')
    law = '{"format": 1, "kind": "calibration", "metric": "ringing", "law": {"a": 1, "b": 0, "d_max": 99}}'
    (calibration := tmp_path / "c.json").write_text(law)
    assert viewlab.table("measure", still, "--factors", factors)["ringing"][0] == pytest.approx(old, abs=0.3)
    assert viewlab.table("measure", still, "--calibration", calibration)["jnd"][0] == pytest.approx(old, abs=0.3)
    Factors().save(factors)
    assert viewlab.table("measure", still, "--factors", factors)["ringing"][0] == pytest.approx(new, rel=0.1)
    assert "different versions" in viewlab.error("measure", still, "--factors", factors, "--calibration", calibration)


@pytest.mark.parametrize("step", [10, 25])
def test_the_step_of_quantised_blocks_is_found(step):
    blocks = lumas(natural_frames(1, (256, 256)))[0].reshape(32, 8, 32, 8) / 2 + 64
    coarse = fft.idctn((fft.dctn(blocks, axes=(1, 3), norm="ortho") / step).round() * step, axes=(1, 3), norm="ortho")
    found = edge_quantiser(packed(coarse.reshape(256, 256)), 0, 0, np.empty((0, 0), np.uint8), 0)
    assert found == pytest.approx(step - 2.5, abs=0.6)
