import numpy as np
import pandas as pd
import pytest
from scipy import ndimage

from analysis.calibration import calibrate, correlate
from analysis.messages import InputError
from analysis.metrics import measure_frames
from lab.video.encode import encode
from tests.support.clips import natural_frames, planar_frame
from tests.support.colour import stored_planes

CLIP = np.array([stored_planes(frame)[0] for frame in natural_frames(12)], dtype=float)


def test_its_model_against_the_papers_equations():
    test = ndimage.gaussian_filter(CLIP, (0, 0.7, 0.7))[[0, 1, 1, 3, 4, 5, 5, 5, 8, 9, 10, 11]]
    si = [
        np.array([np.hypot(ndimage.sobel(f, 0), ndimage.sobel(f, 1))[1:-1, 1:-1].std() for f in c])
        for c in (CLIP, test)
    ]
    o, d = np.diff(CLIP, axis=0), np.diff(test, axis=0)
    m1 = np.sqrt(np.mean((5.78 * (si[0] - si[1]) / si[0]) ** 2))
    m2 = np.diff(0.0934 * np.maximum(np.sqrt((o**2).mean((1, 2))) - np.sqrt((d**2).mean((1, 2))), 0), 2).std()
    m3 = 4.2522 * np.log10((d.std((1, 2)) / o.std((1, 2))).max())
    expected = {"m1": m1, "m2": m2, "m3": m3, "its_score": 4.7485 - 0.9553 * m1 - 0.3331 * m2 - 0.3341 * m3}
    assert measure_frames(CLIP, test, ["its"]) == pytest.approx(expected)
    assert 1 < expected["its_score"] < 4


def test_halving_the_contrast_has_a_known_answer():
    values = measure_frames(CLIP, CLIP / 2)
    assert (values["m1"], values["m3"]) == pytest.approx((2.89, 4.2522 * np.log10(0.5)))
    assert measure_frames(CLIP, CLIP + 2.55)["psnr_y"] == pytest.approx(40)


ODD = [CLIP, 0 * CLIP, CLIP[[0] * 12], CLIP[:1], CLIP[:, :2, :2]]


@pytest.mark.parametrize("clip", ODD)
def test_identical_clips_are_perfect_and_odd_ones_finite(clip):
    assert measure_frames(clip, clip) == {"psnr_y": 100, "m1": 0, "m2": 0, "m3": 0, "its_score": 4.7485}
    for other in (other for other in ODD if other.shape == clip.shape):
        values = measure_frames(clip, other)
        assert np.isfinite(list(values.values())).all()
        assert 1 <= values["its_score"] <= 5


def test_files_of_any_depth_range_and_container_measure_alike(tmp_path, viewlab):
    test = (CLIP + np.random.default_rng(0).normal(0, 4, CLIP.shape)).round().clip(16, 235)
    encode(tmp_path / "a.y4m", natural_frames(12), 25, "rawvideo")
    encode(tmp_path / "deep.mkv", (planar_frame(4 * y, 512, 512, "yuv420p10le") for y in test), 25)
    encode(
        tmp_path / "full.mkv",
        (planar_frame(((y - 16) * 1023 / 219).round(), 512, 512, "yuv420p10le", color_range=2) for y in test),
        25,
    )
    encode(tmp_path / "short.mkv", natural_frames(10), 25)
    (tmp_path / "b.yuv").write_bytes(b"".join(y.astype(np.uint8).tobytes() + bytes(y.size // 2) for y in test))
    for name, flags in (("deep.mkv", []), ("full.mkv", []), ("b.yuv", ["--size", "96x64"])):
        row = viewlab.table("measure", tmp_path / "a.y4m", tmp_path / name, *flags).iloc[0].to_dict()
        assert row == pytest.approx({"frames": 12, **measure_frames(CLIP, test)}, abs=5e-3)
    assert "lengths differ" in viewlab.error("measure", tmp_path / "a.y4m", tmp_path / "short.mkv")
    shared = viewlab.table("measure", tmp_path / "a.y4m", tmp_path / "short.mkv", "--offset", 0, "--metrics", "psnr_y")
    assert shared.iloc[0].to_dict() == {"frames": 10, "psnr_y": 100}


def tables(score, **metrics):
    names = [f"s{n}" for n in range(len(score))]
    return pd.DataFrame({"stimulus": names, "score": score}), pd.DataFrame({"stimulus": names, **metrics})[::-1]


def test_calibration_recovers_the_papers_dvq_law_through_any_anchor():
    d = np.linspace(2, 45, 12)
    scores, metrics = tables(0.133 * d + 0.00389 * d**2, dvq=d, vmaf=100 - d, psnr=20 * np.log10(255 / d), own=7 - d)
    table = calibrate(scores, metrics)
    assert table[["a", "b"]][:3].to_numpy() == pytest.approx(np.tile([0.133, 0.00389], (3, 1)))
    assert np.isnan(table["a"][3])
    assert "perfect value" in table["note"][3]
    assert calibrate(scores, metrics[["stimulus", "own"]], perfect=7)["a"][0] == pytest.approx(0.133)


def test_rows_left_out_are_named(caplog):
    scores, metrics = tables([1, 2, 3, 5, 4], good=[2, 4, np.nan, 10, 8], flat=[1] * 5)
    table = correlate(scores[1:], metrics)
    assert table.loc[0, ["n", "pearson"]].tolist() == pytest.approx([3, 1])
    assert table.loc[1, "pearson":].isna().all()
    assert all(words in caplog.text for words in ("no score: s0", "good: left out s2", "flat: no correlation"))
    with pytest.raises(InputError, match="Name them alike"):
        correlate(scores.assign(stimulus=list("abcde")), metrics)
