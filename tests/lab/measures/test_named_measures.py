"""The measures that are asked for by name, each against its own tool."""

import gc
import json
import re
from importlib.util import find_spec

import numpy as np
import pytest
from PIL import Image

from lab import api
from lab.video.encode import encode
from tests.support.clips import clip_section, decoded, edit, natural_frames, planar_frame, through_filter
from tests.support.colour import stored_planes
from tests.support.ffmpeg import ffmpeg, needs_ffmpeg


@pytest.fixture(scope="module", params=[8, 10])
def pair(request, tmp_path_factory):
    folder, random, deep = tmp_path_factory.mktemp("pair"), np.random.default_rng(0), request.param > 8
    clean = [stored_planes(frame)[0] for frame in natural_frames(5, (230, 192))]
    for name, sd in (("r", 0), ("t", 3)):
        planes = ([y, y[::2, ::2] / 2 + 60, 200 - y[::2, ::2] / 2] for y in clean)
        noisy = (
            [
                (4**deep * (p + random.normal(0, sd * (k + 1), p.shape))).clip(0, 255 * 4**deep)
                for k, p in enumerate(own)
            ]
            for own in planes
        )
        encode(folder / f"{name}.mkv", (planar_frame(*own, "yuv420p" + ("10le" if deep else "")) for own in noisy), 50)
    return folder / "r.mkv", folder / "t.mkv"


def bare_libvmaf(pair, **options):
    log = pair[0].with_name("log.json")
    through_filter("libvmaf", decoded(pair[1]), decoded(pair[0]), log_fmt="json", log_path=str(log), **options)
    gc.collect()
    return {name: pooled["mean"] for name, pooled in json.loads(log.read_text())["pooled_metrics"].items()}


def test_one_pass_gives_what_libvmaf_gives_for_each_alone(pair):
    row = api.measure_files(
        *pair, metrics=["vmaf", "vmaf-neg", "vmaf_4k", "vmaf-phone", "ms-ssim", "cambi", "vif", "psnr-hvs"]
    ).iloc[0]
    models = {
        "vmaf_neg": "vmaf_v0.6.1neg",
        "vmaf_4k": "vmaf_4k_v0.6.1",
        "vmaf_phone": "vmaf_v0.6.1:enable_transform=true",
    }
    theirs = {name: bare_libvmaf(pair, model=f"version={model}")["vmaf"] for name, model in models.items()}
    others = bare_libvmaf(pair, feature="name=float_ms_ssim|name=cambi|name=psnr_hvs")
    others |= bare_libvmaf(pair, model="", feature="name=vif:debug=true")
    theirs |= {re.sub("float_|integer_", "", name): value for name, value in others.items()}
    assert row.drop(["frames", "versions"]).to_dict() == pytest.approx(
        {k: theirs[k] for k in row.index[1:-1]}, abs=2e-6
    )
    assert re.search(r"vmaf-neg: vmaf_v0\.6\.1neg, libvmaf \d", row["versions"])


@needs_ffmpeg
def test_chroma_psnr_is_ffmpegs(pair):
    ffmpeg(pair[0].parent, "-i t.mkv -i r.mkv -lavfi psnr,metadata=print:file=psnr.txt -f null -")
    errors = np.reshape(re.findall(r"mse\.[yuv]=(.*)", pair[0].with_name("psnr.txt").read_text()), (-1, 3)).astype(
        float
    )
    y, cb, cr = 10 * np.log10((2 ** decoded(pair[0])[0].format.components[0].bits - 1) ** 2 / errors.mean(axis=0))
    row = api.measure_files(*pair, metrics=["psnr-chroma"]).iloc[0]
    assert row[1:4].tolist() == pytest.approx([cb, cr, (6 * y + cb + cr) / 8], abs=1e-4)


def test_xpsnr_is_the_filters_own_average(pair):
    for path in pair:  # the filter needs rows without padding
        encode(path.with_suffix(".y4m"), decoded(path), 50, "rawvideo")
    clips, stats = [decoded(path.with_suffix(".y4m")) for path in pair], pair[0].with_name("xpsnr.txt")
    through_filter("xpsnr", *clips, rate=50, stats_file=str(stats))
    gc.collect()
    theirs = re.findall(r"[\d.]+(?=\s)", stats.read_text().partition("frames")[2])[:3]
    row = api.measure_files(*pair, metrics=["xpsnr"]).iloc[0]
    assert row[1:4].tolist() == pytest.approx(list(map(float, theirs)), abs=1e-3)
    assert 30 < row["xpsnr_y"] < 45


def test_identical_small_grey_and_rgb_pictures(tmp_path, viewlab):
    random, asked = np.random.default_rng(0), ("--metrics", "psnr-chroma,xpsnr,psnr-hvs,ms-ssim,cambi,vif")
    Image.fromarray(rgb := random.integers(30, 220, (75, 101, 3), np.uint8)).save(a := tmp_path / "a.png")
    Image.fromarray(rgb + np.uint8([0, 0, 10])).save(bluer := tmp_path / "b.png")
    Image.fromarray(rgb[..., 0]).save(grey := tmp_path / "g.png")
    for same in (a, grey):
        row = viewlab.table("measure", same, same, *asked).iloc[0]
        assert (set(row.filter(like="psnr")), row[["ms_ssim", "cambi"]].isna().all()) == ({100}, True)
    assert "needs sides of 176 pixels" in viewlab("measure", a, a, *asked).err
    assert viewlab.table("measure", a, bluer, *asked)["psnr_cb"][0] == pytest.approx(20 * np.log10(255 / 5))


def own_model(constant):
    """One support vector with no weight, so that every frame scores the constant."""
    svm = f"svm_type nu_svr\nkernel_type rbf\ngamma 0.04\nnr_class 2\ntotal_sv 1\nrho {-constant}\nSV\n0 1:0.5 \n"
    model = {"model_type": "LIBSVMNUSVR", "norm_type": "none", "feature_names": ["VMAF_integer_feature_adm2_score"]}
    return json.dumps({"model_dict": model | {"model": svm}})


def test_a_labs_own_model_is_known_by_its_content(pair, tmp_path, viewlab):
    (tmp_path / "study.toml").write_text('name = "n"\n[acr]\ntest_s = 0.1\n' + clip_section("s", "h", *pair))
    for constant in (42, 17):
        (model := tmp_path / "it's: a model.json").write_text(own_model(constant), "utf-16")
        assert viewlab.table("measure", tmp_path, "--metrics", "psnr", "--vmaf-model", model)["vmaf_own"][0] == constant
    model.write_text(own_model(1).replace("adm2", "unknown"))
    assert "libvmaf could not measure vmaf_own" in viewlab.error(
        "measure", *pair, "--vmaf-model", model, "--metrics", "vmaf_own"
    )
    model.write_text("{}")
    assert "is no VMAF model" in viewlab.error("measure", *pair, "--vmaf-model", model)
    assert "--vmaf-model" in viewlab.error("measure", *pair, "--metrics", "vmaf_own")


def test_none_is_measured_unless_it_is_named(pair):
    assert not {"versions", "ms_ssim", "cambi", "psnr_cb", "cvvdp"} & set(api.measure_files(*pair))


def test_cvvdp_is_the_authors_on_the_studys_display(tmp_path, viewlab):
    clean = np.stack([stored_planes(natural_frames(1, (160, 128), n)[0])[0] for n in (0, 9, 20)], axis=2).astype(
        np.uint8
    )
    Image.fromarray(clean).save(tmp_path / "r.png")
    Image.fromarray(coarse := clean // 24 * 24).save(tmp_path / "t.png")
    (tmp_path / "study.toml").write_text('name = "n"\n[room]\n[acr]\n' + clip_section("s", "h", "r.png", "t.png"))
    if not find_spec("pycvvdp"):
        assert 'pip install ".[cvvdp]"' in viewlab.error("measure", tmp_path, "--metrics", "cvvdp")
        pytest.skip("the extra cvvdp is not installed")
    import pycvvdp

    row = api.measure_files(tmp_path / "r.png", tmp_path / "t.png", metrics=["cvvdp"], display="standard_fhd").iloc[0]
    theirs = pycvvdp.cvvdp(display_name="standard_fhd").predict(coarse, clean, dim_order="HWC")[0]
    assert (row["cvvdp"], "standard_fhd" in row["versions"]) == (pytest.approx(float(theirs), abs=1e-4), True)
    assert "distance_h" in viewlab.error("measure", tmp_path, "--metrics", "cvvdp")
    # That display is 1,080 lines and 0.299 m high, and is seen from 0.6 m.
    edit(tmp_path, "[room]", f"[room]\nambient_lux = 250\ndistance_h = {0.6 / 0.29886 * 1080 / 128}")
    assert viewlab.table("measure", tmp_path, "--metrics", "cvvdp")["cvvdp"][0] == pytest.approx(
        row["cvvdp"], abs=0.002
    )
    encode(tmp_path / "r.mkv", frames := natural_frames(6, (160, 128)), 25)
    encode(tmp_path / "t.mkv", frames[:3] + frames[:3], 25)
    clips = [np.stack([f.to_ndarray(format="rgb24") for f in decoded(tmp_path / name)]) for name in ("t.mkv", "r.mkv")]
    theirs = pycvvdp.cvvdp(quiet=True).predict(*clips, dim_order="FHWC", frames_per_second=25)[0]
    ours = api.measure_files(tmp_path / "r.mkv", tmp_path / "t.mkv", metrics=["cvvdp"], offset=0)["cvvdp"][0]
    assert ours == pytest.approx(float(theirs), abs=0.03)


@pytest.mark.parametrize(
    ("transfer", "display"), [(16, "standard_hdr_pq"), (18, "standard_hdr_hlg"), (1, "standard_4k")]
)
def test_cvvdp_gets_a_display_for_the_clips_transfer(tmp_path, monkeypatch, transfer, display):
    luma = np.full((64, 64), 500)
    encode(file := tmp_path / "a.mkv", [planar_frame(luma, 512, 512, "yuv420p10le", color_trc=transfer)] * 2, 25)
    monkeypatch.setattr("lab.measures.external.cvvdp.version", lambda: "0")
    monkeypatch.setattr("lab.measures.external.cvvdp.jod", lambda _, viewing: float(viewing == display))
    assert api.measure_files(file, file, metrics=["cvvdp"])["cvvdp"][0] == 1


def test_ciede2000_is_libvmafs(pair):
    theirs = bare_libvmaf(pair, model="", feature="name=ciede")["ciede2000"]
    assert api.measure_files(*pair, metrics=["ciede2000"])["ciede2000"][0] == pytest.approx(theirs, abs=1e-5)
    assert api.measure_files(pair[0], pair[0], metrics=["ciede2000"])["ciede2000"][0] == 100
    assert np.isnan(api.measure_files(*pair, metrics=["vmaf-v1"])["vmaf_v1"][0])  # it is too small


@needs_ffmpeg
@pytest.mark.parametrize(("rate", "variant"), [(25, ""), (50, "hfr_")])
def test_the_v1_models_are_used_as_netflix_says(tmp_path, rate, variant):
    ffmpeg(tmp_path, f"-f lavfi -i testsrc2=384x320:{rate} -frames:v 7 -pix_fmt yuv420p r.y4m")
    ffmpeg(tmp_path, "-i r.y4m -c:v libx264 -crf 30 t.mkv")
    for name in ("r.y4m", "t.mkv"):
        ffmpeg(tmp_path, f"-i {name} -pix_fmt yuv420p10le -c:v ffv1 deep-{name[0]}.mkv")
    models = {"vmaf_v1": "3d0h", "vmaf_v1_phone": "5d0h", "vmaf_v1_4k": "1d5h_2160", "vmaf_v1_4k_far": "3d0h_2160"}
    row = api.measure_files(tmp_path / "r.y4m", tmp_path / "t.mkv", metrics=[*models, "vmaf"]).iloc[0]
    for name, model in models.items():
        told = f"version=vmaf_v1.0.16_{variant}{model}:cambi.enc_bitdepth=8"
        assert row[name] == pytest.approx(
            bare_libvmaf([tmp_path / f"deep-{k}.mkv" for k in "rt"], model=told)["vmaf"], abs=1e-4
        )
    assert row["vmaf"] == pytest.approx(bare_libvmaf([tmp_path / "r.y4m", tmp_path / "t.mkv"])["vmaf"], abs=1e-5)
