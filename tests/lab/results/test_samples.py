"""Impaired clips, calibrated samples, and the 1-JND study that is made of them."""

import json

import numpy as np
import pytest
from PIL import Image

from lab import api
from lab.study.clips import open_material
from lab.video.encode import encode
from lab.video.lossless import blended, write_lossless
from lab.video.render.blending import pictures
from protocols.simulated_viewers import jnds_from_psnr
from protocols.study import load_study
from tests.support.clips import clip_section, decoded, edit, lumas, natural_frames, write_study
from tests.support.panels import sit_down


def luma(path):
    return lumas(decoded(path))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one")
    encode(folder / "scene.y4m", natural_frames(12), 10, "rawvideo")
    edit(api.init_study(folder, preset="one-jnd").parent, "clip_s = 7", "clip_s = 1")
    api.impair(folder / "scene.y4m", folder, kinds=["noise", "blocking"])
    api.impair(folder / "scene.y4m", folder, kinds="noise", strength=0.1)
    api.simulate(folder, 3)
    return folder


def test_strength_scales_the_artifact(study, viewlab):
    reference = luma(study / "scene.y4m")[:10]
    assert np.std(luma(study / "clips" / "scene_noise.mkv") - reference) == pytest.approx(6, rel=0.02)
    assert np.std(luma(study / "clips" / "scene_noise-0.1.mkv") - reference) == pytest.approx(0.66, rel=0.03)
    assert "has scene/noise already" in viewlab.error(
        "impair", study / "scene.y4m", "--into", study, "--kinds", "noise"
    )
    assert "at most 1" in viewlab.error("impair", study / "scene.y4m", "--into", study, "--strength", 2)


def test_a_sample_is_the_blend_at_the_level_that_viewers_found(study, viewlab, tmp_path):
    viewlab("sample", study, "--clip", "scene/noise", "--jnd", "2", "--into", tmp_path)
    row = viewlab.table("sample", study, "--clip", "scene/noise", "--jnd", "1", "--into", tmp_path).iloc[0]
    truth = jnds_from_psnr(api.measure_study(study, metrics=["psnr"])["psnr_y"][0])
    assert (row["weight"], row["simulated"]) == (pytest.approx(0.1 + 0.9 / truth, rel=0.3), True)
    reference, test = luma(study / "scene.y4m")[:10], luma(study / "clips" / "scene_noise.mkv")
    assert np.array_equal(luma(tmp_path / row["reference"]), reference)
    assert np.abs(luma(tmp_path / row["test"]) - reference - row["weight"] * (test - reference)).max() <= 0.5001
    assert (tmp_path / "manifest.csv").read_text().count("simulated_scene_noise-") == 2
    for flags, words in (
        (["--clip", "scene/noise-0.1"], "JND from its reference, so no blend"),
        (["--clip", "scene/nois"], "Did you mean 'scene/noise'"),
        (["--jnd", "one"], "takes numbers"),
        (["--into", study], "is a study"),
    ):
        assert words in viewlab.error("sample", study, *flags)


def test_oqm_takes_its_factors_from_the_one_jnd_levels(study, viewlab, tmp_path):
    factors = viewlab.table("factors", study, "--save", tmp_path / "f.json").set_index("measure")["factor"]
    weight = viewlab.table("jnd", study, "--by", "clip").set_index("hrc")["weight_1jnd"]["noise"]
    assert factors["noise"] == pytest.approx(6 * weight, rel=0.25)
    row = viewlab.table("measure", study / "clips" / "scene_blocking.mkv", "--factors", tmp_path / "f.json").iloc[0]
    parts = row[["blocking", "ringing", "corner_outliers"]].astype(float) / [factors["blocking"], 9, 1.2]
    assert (row["oqm"], row["simulated"]) == (pytest.approx(np.linalg.norm(parts)), True)


def test_the_one_jnd_clips_become_a_ranking_study(study, viewlab):
    assert "noise-0.1: is only" in viewlab("sample", study, "--ranking").err
    viewlab("simulate", study / "ranking", "--viewers", 5)
    tests = viewlab.table("scale", study / "ranking", "--show", "tests")
    assert tests[["conditions", "trials", "simulated"]].to_numpy().tolist() == [[2, 10, True]]
    assert "is a study" in viewlab.error("sample", study, "--ranking")


@pytest.mark.parametrize(
    "formats",
    [("yuv420p", "yuv420p"), ("yuv422p10le", "yuv420p"), ("bgr0", "yuv420p"), ("gray", "gray"), ("png", "png")],
    ids="-".join,
)
def test_a_written_blend_looks_like_the_one_in_the_window(tmp_path, formats):
    ending = "png" if "png" in formats else "mkv"
    for side, name in enumerate(formats):
        frames = [frame.reformat(95, 63) for frame in natural_frames(3, (96, 64 + 2 * side))]
        if name == "png":
            Image.fromarray(frames[0].to_ndarray(format="rgb24")).save(tmp_path / f"{side}.png")
        else:
            encode(tmp_path / f"{side}.mkv", (frame.reformat(format=name) for frame in frames), 10)

    def opened(test):
        section = clip_section("s", "h", f"0.{ending}", f"{test}.{ending}", "offset = 0")
        (tmp_path / "study.toml").write_text(f'name = "x"\n[ease]\nclip_s = 0.1\n{section}')
        material = open_material(load_study(tmp_path))
        assert not material.all_findings().problems
        return material.pairs["s/h"]

    def shown(pair, weight):
        return (
            next(pictures([pair.showing(weight, 0.1)], lambda w, h: np.empty((h, w), np.uint32)))[0]
            .view(np.uint8)
            .astype(int)
        )

    pair = opened(1)
    write_lossless(tmp_path / f"2.{ending}", blended(pair.in_step(0.1), 0.3), pair.reference)
    assert np.abs(shown(opened(2), 1) - shown(pair, 0.3)).max() <= 1
    assert np.abs(shown(pair, 0) - shown(pair, 0.3)).max() > 2


def test_a_study_with_both_kinds_of_pair_keeps_them_apart(tmp_path, viewlab):
    study = write_study(tmp_path, "[ease]\nclip_s = 1\nmax_trials = 4\n[pairs]\nclip_s = 1\nrepeats = 3", scenes=1)
    edit(study, "[[clip]]", clip_section("s0", "null", "clips/s0h0.y4m", "clips/s0h0.y4m") + "[[clip]]")
    plan = viewlab.table("plan", study, "--viewer", "ann", "--method", "pairs")
    sit_down(study, "ann", [1] * 8, "ease")
    sit_down(study, "ann", [1 if a < b else 2 for a, b in zip(plan["first"], plan["second"], strict=True)], "pairs")
    viewlab("export", study, "pairs", "--output", tmp_path / "pairs.csv")
    scale = api.load_pairs(study).query("method == 'pairs'")
    assert (
        scale[["first", "second"]].to_numpy().tolist() == plan[["first", "second"]].fillna("null").to_numpy().tolist()
    )
    for command in ("scale", "jnd"):
        assert viewlab(command, tmp_path / "pairs.csv").out == viewlab(command, study).out
    h0, h1, null = viewlab.table("scale", study)["scale"]
    assert h0 > h1 > null == 0
    shown = api.load_presentations(study).query("method == 'pairs'")["stimulus"].str[3:]
    assert shown.tolist() == scale[["first", "second"]].to_numpy().ravel().tolist()
    viewlab("report", study, "--output", tmp_path / "r.html")
    assert all(title in (tmp_path / "r.html").read_text() for title in ("JND scales", "Thurstone scale"))


def test_samples_and_calibrations_say_whose_jnds_they_use(simulated, tmp_path, viewlab):
    viewlab("jnd", simulated, "--by", "clip", "--output", tmp_path / "jnds.csv")
    viewlab("measure", simulated, "--metrics", "psnr_y", "--output", tmp_path / "metrics.csv")
    weights, largest = {}, {}
    for kind in ("M", "M_pooled"):
        flags = ["--jnd-kind", kind] if kind != "M" else []
        for_study = ["--jnd-kind", kind] if kind != "M_pooled" else []
        row = viewlab.table("sample", simulated, "--clip", "s0/heavy", "--jnd", 2, *for_study).iloc[0]
        weights[row["jnd_kind"]] = row["weight"]
        tables = tmp_path / "jnds.csv", tmp_path / "metrics.csv"
        viewlab("calibrate", *tables, "--metrics", "psnr_y", "--save", tmp_path / "c.json", *flags)
        saved = json.loads((tmp_path / "c.json").read_text())
        largest[saved["jnd_kind"]] = viewlab.table("convert", tables[1], "--calibration", tmp_path / "c.json")[
            "jnd"
        ].max()
    assert (weights["M"] < weights["M_pooled"], largest["M"] > largest["M_pooled"]) == (True, True)
    own = viewlab.table("calibrate", simulated, "--metrics", "psnr_y", "--jnd-kind", "M_median")
    assert own["jnd_kind"].tolist() == ["M_median"]
    assert "Did you mean 'M_median'" in viewlab.error("sample", simulated, "--jnd-kind", "median")
