"""A calibration holds only under the viewing conditions in which it was made."""

import json
import subprocess

import numpy as np
import pytest

from analysis.calibration import calibrate, convert
from analysis.messages import InputError
from tests.support.metrics import tables


@pytest.mark.parametrize(("against", "upper_end"), [("jnd", "jnd_high"), ("grades", "mos_high")])
def test_a_larger_clip_is_extrapolated(against, upper_end, simulated, viewlab, tmp_path):
    saved, clips = tmp_path / "calibration.json", [simulated / "00.mkv", simulated / "02.mkv"]
    viewlab("calibrate", simulated, "--against", against, "--metrics", "psnr_y", "--save", saved)
    larger = [tmp_path / clip.name for clip in clips]
    for clip, copy in zip(clips, larger, strict=True):  # repeating each pixel keeps the PSNR
        scaling = ["-vf", "scale=2*iw:2*ih:flags=neighbor", "-c:v", "ffv1"]
        subprocess.run(["ffmpeg", "-v", "error", "-i", clip, *scaling, copy], check=True)
    same, other = (viewlab.table("measure", *pair, "--calibration", saved).iloc[0] for pair in (clips, larger))
    assert other["psnr_y"] == pytest.approx(same["psnr_y"], abs=0.01)
    assert (same["extrapolated"], other["extrapolated"]) == (False, True)
    assert np.isnan([same[upper_end], other[upper_end]]).tolist() == [False, True]
    assert "holds for these viewing conditions" in viewlab("measure", *larger, "--calibration", saved).err


@pytest.mark.parametrize("command", ["measure", "convert"])
def test_a_study_is_compared_with_the_saved_conditions(command, simulated, viewlab, tmp_path):
    saved = tmp_path / "calibration.json"
    viewlab("calibrate", simulated, "--metrics", "psnr_y", "--save", saved)
    assert "Other conditions" not in viewlab(command, simulated, "--calibration", saved).err
    content = json.loads(saved.read_text())
    saved.write_text(json.dumps(content | {"viewing": [content["viewing"][0] | {"transfer": "pq"}]}))
    assert viewlab.table(command, simulated, "--calibration", saved)["extrapolated"].all()


def test_only_known_conditions_are_compared(tmp_path):
    saved, distances = tmp_path / "calibration.json", np.linspace(2, 45, 5)
    jnds, metrics = tables(0.2 * distances, dvq=distances)
    calibrate(
        jnds, metrics, save=saved, viewing={name: {"size": "1920x1080", "distance_h": 3} for name in jnds["stimulus"]}
    )
    viewing = {
        "s0": {"size": "1920x1088"},
        "s1": {"size": "1280x720"},
        "s2": {"distance_h": 6},
        "s3": {"peak_cd_m2": 100},
    }
    found = convert(metrics, saved, viewing=viewing)
    assert sorted(found["stimulus"][found["extrapolated"]]) == ["s1", "s2"]
    with pytest.raises(InputError, match="conditions of s0 are not valid"):
        convert(metrics, saved, viewing={"s0": {"size": "large"}})
