import pytest

from protocols.simulated import grade_from_jnds, jnds_from_psnr


def test_models_and_calibrations_carry_over_to_new_clips(simulated, viewlab, tmp_path):
    model, law, clips = tmp_path / "model.json", tmp_path / "law.json", [simulated / "00.mkv", simulated / "02.mkv"]
    assert viewlab.table("fit", simulated, "--terms", 1, "--save", model)["skill"].min() > 0.5
    assert viewlab.table("correlate", simulated, "--model", model).set_index("metric")["pearson"]["model"] > 0.9
    viewlab("calibrate", simulated, "--metrics", "psnr_y", "--save", law)
    row = viewlab.table("measure", *clips, "--calibration", law, "--model", model).iloc[0]
    assert row["jnd_low"] < jnds_from_psnr(row["psnr_y"]) < row["jnd_high"]
    assert (row["model"], row["simulated"]) == (pytest.approx(grade_from_jnds(row["jnd"]), abs=0.5), True)
    assert (
        "Outside the calibration's range"
        in viewlab("measure", clips[0], simulated / "10.mkv", "--offset", 0, "--calibration", law).err
    )
    assert viewlab.table("calibrate", simulated, "--dmos")["pearson"][0] > 0.9
