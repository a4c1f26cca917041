"""A streaming lab's folder of plain ffmpeg outputs, from `init` to the report, judged by the screen's pixels."""

import subprocess
import time

import av
import numpy as np
import pytest
from PIL import Image

from benchmarks.process import VIEWLAB
from lab.video.encode import encode
from tests.support.clips import clip_section, coded_frames, edit, lumas, natural_frames, planar_frame
from tests.support.colour import exact_rgb, random_planes
from tests.support.ffmpeg import as_ffmpeg_shows, ffmpeg, needs_ffmpeg, swapped_profile
from tests.support.station import GREY, Run, virtual_screen, wait_to_see

pytestmark = [pytest.mark.window, needs_ffmpeg]


def start(folder, viewlab, *patterns):
    viewlab("init", folder, *patterns)
    edit(folder, 'fit = "pixels"', 'fit = "screen"\ninterlaced = "deinterlace"')
    edit(folder, "training = 5", "training = 0")
    edit(folder, "captions = true", "captions = false")
    edit(folder, "change_s = 1", "change_s = 0")
    return viewlab.table("plan", folder, "--viewer", "a")


def test_renditions_play_by_their_time_stamps(tmp_path, screen, viewlab):
    for name in ("src", "enc"):
        (tmp_path / name).mkdir()
    encode(tmp_path / "src/park_joy.y4m", coded_frames(0, False, 8, (320, 180)), 8, "rawvideo")
    codings = {
        "half.mp4": ("-vf framestep=2,scale=160:90", [0, 2, 4, 6], 1),
        "stall.mkv": ("-vf 'setpts=PTS+gte(N\\,4)/TB' -vsync passthrough -c:v libvpx-vp9", range(8), 2),
        # Both fields are of one frame: a code that changed with the field would be a still pattern of lines.
        "fields.ts": ("-vf fps=16,interlace=lowpass=off -flags +ildct -c:v libx264", [*range(8)] * 2, 1),
        "hls.m3u8": ("-hls_segment_filename part%d.ts", range(8), 1),
    }
    for name, (coding, *_) in codings.items():
        ffmpeg(tmp_path / "enc", f"-i ../src/park_joy.y4m -crf 10 {coding} park_joy_{name}")
    patterns = "--clips", tmp_path / "enc/{source}_{hrc}.*", "--references", tmp_path / "src/{source}.y4m"
    order = start(study := tmp_path / "study", viewlab, "--preset", "acr", *patterns)["hrc"]
    with Run(screen, study, "--viewer", "a", width=640) as run:
        run.go_on()
        for _ in order:
            run.answer("4")
        run.finish()
    expected = {name.partition(".")[0]: own for name, own in codings.items()}
    stored = viewlab.table("export", study, "presentations")
    for hrc, (_, _, seen), row in zip(order, run.presentations(), stored.itertuples(), strict=True):
        assert set(seen) <= set(frames := list(expected[hrc][1]))
        assert (seen, row.frames + row.dropped) == (sorted(seen), len(frames))
        assert len(set(frames)) - row.dropped <= len(seen) <= row.frames
        assert (row.shown_size, row.duration_s) == ("640x360", pytest.approx(expected[hrc][2], abs=0.4))
    assert dict(zip(stored["stimulus"], stored["codec"], strict=True))["park_joy/stall"] == "vp9"
    viewlab("report", study, "--output", tmp_path / "r.html")
    assert all(word in (tmp_path / "r.html").read_text("utf-8") for word in ("fit = screen", "bwdif", "variable"))


def test_uploads_of_any_shape_need_no_reference(tmp_path, screen, viewlab):
    (clips := tmp_path / "ugc").mkdir()
    frame, expected = natural_frames(1, (160, 120))[0], {}
    encode(tmp_path / "r.y4m", [frame] * 12, 10, "rawvideo")
    ffmpeg(clips, "-i ../r.y4m -vf scale=120:120,setsar=4/3 -r 25 squeezed.mp4")
    ffmpeg(clips, "-i ../r.y4m -s 1280x720 -vf setdar=16/9 large.mp4")
    with av.open(clips / "upright.mp4", "w") as container:
        stream = container.add_stream("libx264", rate=5, width=160, height=120)
        stream.set_display_rotation(-90)
        for number in range(7):
            frame.pts, frame.time_base = number, 1 / stream.codec_context.framerate
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    for name, size in {"squeezed": (640, 480), "large": (640, 360), "upright": (360, 480)}.items():
        scale = "scale={}:{}:flags=lanczos:in_color_matrix=bt{}".format(*size, 709 if name == "large" else 601)
        expected[name] = as_ffmpeg_shows(clips, f"{name}.mp4", size, scale)[::4]
    order = start(study := tmp_path / "study", viewlab, "--clips", clips / "{source}.mp4")["source"]
    with Run(screen, study, "--viewer", "a") as run:
        run.go_on()
        for grade, source in enumerate(order, 2):
            wait_to_see(run, expected[source], within=6)
            screen.until(lambda: screen.state() == ("question", None))
            time.sleep(0.05)
            screen.press(str(grade))
        run.finish()
    measures = viewlab.table("measure", study)
    assert (measures["psnr_y"].count(), measures["vmaf"].count(), measures["oqm"].count()) == (0, 0, 3)
    assert not viewlab.table("export", study, "votes")["is_reference"].any()
    viewlab("report", study, "--output", tmp_path / "r.html")
    assert "reference" not in (tmp_path / "r.html").read_text("utf-8").lower()


def test_stills_with_a_profile_or_in_avif(tmp_path, screen, viewlab):
    grey = lumas(natural_frames(1))[0].astype(np.uint8)
    rgb = np.dstack([grey, grey // 2, 255 - grey])
    Image.fromarray(rgb).save(tmp_path / "a.png", icc_profile=swapped_profile())
    ffmpeg(tmp_path, "-f lavfi -i color=0x3070b0:96x64 -frames:v 1 -pix_fmt yuv444p -crf 0 a.avif")
    clips = [clip_section(kind, "b", None, f"a.{kind}") for kind in ("png", "avif")]
    (tmp_path / "study.toml").write_text('name = "x"\n[acr]\ntest_s = 1\ntraining = 0\n' + "".join(clips))
    with Run(screen, tmp_path, "--viewer", "a") as run:
        run.go_on()
        for kind in viewlab.table("plan", tmp_path, "--viewer", "a")["source"]:
            wait_to_see(run, [rgb[..., ::-1] if kind == "png" else np.full(rgb.shape, (0x30, 0x70, 0xB0))], within=2)
            run.wait_for("question", None)
            time.sleep(0.05)
            screen.press("3")
        run.finish()


def deep_study(folder, transfer, tag):
    planes = random_planes(0, (160, 90), "420", 10)
    encode(folder / "a.mkv", [planar_frame(*planes, "yuv420p10le", colorspace=9, color_trc=tag)] * 4, 2)
    text = f'name = "x"\n[display]\nbits = 10\ntransfer = "{transfer}"\n[acr]\ntest_s = 2\ntraining = 0\n'
    (folder / "study.toml").write_text(text + clip_section("a", "b", None, "a.mkv"))
    return np.clip(exact_rgb(*planes, "bt2020", 10) * 1023 / 255, 0, 1023)


@pytest.mark.parametrize(("transfer", "tag", "white"), [("sdr", 1, 235), ("pq", 16, 148), ("hlg", 18, 191)])
def test_ten_bits_reach_a_deep_screen(tmp_path, transfer, tag, white):
    expected, grey = deep_study(tmp_path, transfer, tag), round(GREY * 1023 / 255)
    with virtual_screen(tmp_path, depth=30) as screen:
        command = [VIEWLAB, "run", tmp_path, "--viewer", "a"]
        with subprocess.Popen(command, env=screen.environment, stderr=subprocess.PIPE, text=True) as process:
            try:
                screen.until(lambda: (seen := screen.deep_pixels())[0, 0, 0] == grey and seen.max() > grey + 99)
                screen.settle()
                assert screen.deep_pixels().max() == round(white * 1023 / 255)
                screen.press("space")
                screen.until(lambda: np.abs(screen.deep_pixels()[195:285, 240:400] - expected).max() <= 0.51)
                assert (screen.deep_pixels()[:195] == grey).all()
            finally:
                process.kill()
            assert ("not been tried on an HDR monitor" in process.stderr.read()) == (transfer != "sdr")


def test_ten_bits_are_refused_on_a_shallow_screen(tmp_path, screen):
    deep_study(tmp_path, "sdr", 1)
    with Run(screen, tmp_path, "--viewer", "a") as run:
        assert "[display] bits is 10, but" in run.finish(2)
