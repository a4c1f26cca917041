"""The built-in encoders against the `ffmpeg` command, and what they keep of a source."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from lab import api
from lab.measures.encoding.encoders import BUILT_IN, Setting
from lab.video.read.single_files import lone_track
from tests.support.clips import decoded, lumas
from tests.support.ffmpeg import ffmpeg, needs_ffmpeg

pytestmark = needs_ffmpeg
COMMANDS = {
    "h264": ("libx264 -preset medium", (22, 28, 34, 40)),
    "hevc": ("libx265 -preset medium", (22, 28, 34, 40)),
    "vp9": ("libvpx-vp9 -cpu-used 2 -b:v 0 -g 250", (28, 38, 48, 58)),
    "av1": ("libsvtav1 -preset 6 -g 250", (28, 38, 48, 58)),
}


@pytest.fixture
def walk(tmp_path, reference):
    ffmpeg(tmp_path, f"-i '{reference}/footage/walk.mkv' -t 2 -vf scale=320:240 -pix_fmt yuv420p walk.y4m")
    return tmp_path / "walk.y4m"


def coded_bytes(file):
    return sum(int(packet["size"]) for packet in probed(file, "packet=size")["packets"])


def psnr_and_bytes(file, source):
    return 10 * np.log10(255**2 / np.mean((lumas(decoded(file)) - lumas(decoded(source))) ** 2)), coded_bytes(file)


def probed(file, entries):
    command = ["ffprobe", "-v", "error", "-of", "json", "-show_entries", entries, file]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


@pytest.mark.parametrize("codec", COMMANDS)
def test_it_needs_no_more_bits_than_the_ffmpeg_command(walk, codec):
    (arguments, levels), theirs, ratios = COMMANDS[codec], [], []
    for level in reversed(levels):
        for passes in ("-pass 1", "-pass 2") if codec == "vp9" else ("",):
            ffmpeg(walk.parent, f"-i walk.y4m -c:v {arguments} -crf {level} {passes} theirs.mkv")
        theirs.append(psnr_and_bytes(walk.with_name("theirs.mkv"), walk))
    psnrs, sizes = np.transpose(theirs)
    for level in levels[1:3]:
        job = lone_track(walk, [], None, 2), Setting(240, 250, level), walk.with_name("ours.mkv")
        with ThreadPoolExecutor() as pool:  # as root, SVT-AV1 leaves its caller's thread at real-time priority
            pool.submit(BUILT_IN[codec].write, *job).result()
        psnr, size = psnr_and_bytes(walk.with_name("ours.mkv"), walk)
        assert psnrs[0] < psnr < psnrs[-1]
        ratios.append(size / np.exp(np.interp(psnr, psnrs, np.log(sizes))))
    assert np.mean(ratios) < 1.05


def test_stated_rates_are_met_or_warned_of(walk, viewlab):
    flags = ["--references", walk.with_name("{source}.y4m"), "--metric", "psnr_y", "--seconds", 1]
    result = viewlab("encode", walk.with_name("s"), *flags, "--codecs", "h264,hevc,vp9,av1", "--rates", "80")
    assert "Warning" not in result.err
    assert [8 * coded_bytes(clip) / 1000 for clip in walk.with_name("s").glob("clips/*")] == pytest.approx(
        [80] * 4, rel=0.05
    )
    assert (
        "walk/h264-1k has" in viewlab("encode", walk.with_name("low"), *flags, "--codecs", "h264", "--rates", "1").err
    )


def test_all_codecs_have_their_key_frames_in_the_same_places_also_across_a_cut(tmp_path):
    scenes = "testsrc2=128x96:10:d=1.3[a];smptebars=128x96:10:d=1.7[b];[a][b]concat"
    ffmpeg(tmp_path, f"-filter_complex '{scenes}' -pix_fmt yuv420p cut.y4m")
    table = api.encode_study(
        tmp_path / "s", str(tmp_path / "{source}.y4m"), codecs=list(BUILT_IN), steps=2, metric="psnr_y", key_frames=20
    )
    for file in table.drop_duplicates("codec")["test"]:
        packets = probed(tmp_path / "s" / file, "packet=flags,pts_time")["packets"]
        # In an open group of pictures, frames before a key frame come after it in the file.
        assert [(n, float(p["pts_time"])) for n, p in enumerate(packets) if "K" in p["flags"]] == [(0, 0), (20, 2)], (
            file
        )


def test_colour_tags_and_the_pixel_aspect_are_kept(tmp_path, viewlab):
    tags = "-color_trc bt709 -color_primaries bt709 -colorspace bt709"
    ffmpeg(tmp_path, f"-f lavfi -i testsrc2=128x96:10:d=1 -vf setsar=4/3 -pix_fmt yuv420p {tags} -c:v ffv1 wide.mkv")
    table = api.encode_study(
        tmp_path / "s", str(tmp_path / "{source}.mkv"), codecs=list(BUILT_IN), rates=[60], metric="psnr_y"
    )
    entries = "stream=sample_aspect_ratio,color_transfer,color_primaries,color_space"
    for file in table["test"]:
        assert probed(tmp_path / "s" / file, entries)["streams"] == probed(tmp_path / "wide.mkv", entries)["streams"], (
            file
        )
    viewlab("check", tmp_path / "s")


def test_hdr10_metadata_is_kept(tmp_path, viewlab):
    display = "master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50):max-cll=900,300"
    tags = "-color_trc smpte2084 -color_primaries bt2020 -colorspace bt2020nc"
    ffmpeg(
        tmp_path,
        f"-f lavfi -i testsrc2=128x96:10:d=1 -pix_fmt yuv420p10le {tags} -c:v libx265 -x265-params {display} a.mkv",
    )
    table = api.encode_study(tmp_path / "s", str(tmp_path / "{source}.mkv"), rates=[60], metric="psnr_y")
    for file in table["test"]:
        frame = decoded(tmp_path / "s" / file, count=1)[0]
        sides = {side.type.name: bytes(side) for side in frame.side_data[:]}
        terms = np.frombuffer(sides["MASTERING_DISPLAY_METADATA"], "i4", 20)
        expected = [0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329, 0.005, 1000]
        assert terms[::2] / terms[1::2] == pytest.approx(expected, abs=1e-4), file
        assert (frame.color_trc, np.frombuffer(sides["CONTENT_LIGHT_LEVEL"], "i4").tolist()) == (16, [900, 300])
    assert "only 8 bits" in viewlab.error(
        "encode", tmp_path / "t", "--references", tmp_path / "{source}.mkv", "--codecs", "vp9"
    )
