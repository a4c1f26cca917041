"""From files to pictures, without a window."""

from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image

from analysis.messages import InputError
from lab.material import open_material
from lab.video.compose import pictures
from lab.video.encode import encode
from protocols.study import load_study
from tests.support.clips import clip_section, coded_frames, natural_frames, planar_frame, read_code
from tests.support.colour import TAGS, exact_rgb, random_planes, stored_planes


def material_of(folder, reference, test=None, settings="", clip="", seconds=0.1):
    text = f'name = "x"\n{settings}\n[ease]\nclip_s = {seconds}\nstimuli = ["a/b"]\n'
    (folder / "study.toml").write_text(text + clip_section("a", "b", reference, test or reference, clip), "utf-8")
    return open_material(load_study(folder))


def shown(material, weight, count=1):
    assert material.findings["a/b"].problems == []
    made = pictures(material.pairs["a/b"], weight, count, lambda w, h: np.empty((h, w), np.uint32))
    return np.array([np.stack([p >> 16 & 255, p >> 8 & 255, p & 255], axis=-1) for p in made], dtype=float)


def assert_rounds(picture, exact):
    assert np.abs(picture - np.clip(exact, 0, 255)).max() <= 0.501


@pytest.mark.parametrize("matrix", TAGS)
@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize(
    ("sampling", "bits"), [("411", 8), *((s, b) for s in ("420", "422", "444") for b in (8, 10, 12))]
)
def test_colour_is_the_formula_rounded_once(tmp_path, matrix, full, sampling, bits):
    planes = random_planes(0, (67, 35), sampling, bits)
    name = f"yuv{sampling}p" + (f"{bits}le" if bits > 8 else "")
    encode(tmp_path / "a.mkv", [planar_frame(*planes, name, colorspace=TAGS[matrix], color_range=1 + full)], 10)
    assert_rounds(shown(material_of(tmp_path, "a.mkv"), 0)[0], exact_rgb(*planes, matrix, bits, full))


@pytest.mark.parametrize(
    ("height", "display", "red"),
    [(576, "", (81, 90, 240)), (720, "", (63, 102, 240)), (16, 'matrix = "bt709"', (63, 102, 240))],
)
def test_untagged_clips_go_by_height_and_published_reds_are_red(tmp_path, height, display, red):
    encode(tmp_path / "a.y4m", [planar_frame(np.full((height, 16), red[0]), *red[1:])], 10, "rawvideo")
    assert shown(material_of(tmp_path, "a.y4m", settings=f"[display]\n{display}"), 0)[0, 0, 0] == pytest.approx(
        [255, 0, 0], abs=1
    )


@pytest.mark.parametrize("weight", [0.1, 0.112202, 0.5, 1])
def test_a_blend_is_made_on_the_stored_values_and_rounded_once(tmp_path, weight):
    first = random_planes(0, (64, 32), "420", 8)
    second = [np.clip(plane + np.random.default_rng(1).integers(-3, 4, plane.shape), 0, 255) for plane in first]
    encode(tmp_path / "a.mkv", [planar_frame(*first)], 10)
    encode(tmp_path / "b.mkv", [planar_frame(*(4 * plane for plane in second), "yuv420p10le")], 10)
    material = material_of(tmp_path, "a.mkv", "b.mkv")
    blend = [a + weight * (b - a) for a, b in zip(first, second, strict=True)]
    assert_rounds(shown(material, weight)[0], exact_rgb(*blend, "bt601"))
    assert (shown(material, weight) != shown(material, 0)).mean() > 0.1  # under half a code value, yet there


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.mp4", "libx264"), ("a.mov", "libx265"), ("a.webm", "libvpx-vp9"), ("a.ts", "mpeg2video"),
        ("a.mpg", "mpeg2video"), ("a.avi", "libx264"), ("a.avi", "h261"), ("a.avi", "h263"), ("a.264", "libx264"),
        ("é 100%d: #1.mkv", "ffv1"),
    ],
)  # fmt: skip
def test_frames_come_in_order_from_any_container(tmp_path, name, codec):
    encode(tmp_path / "r.y4m", coded_frames(1, False, 30, (176, 144)), 30, "rawvideo")
    encode(tmp_path / name, coded_frames(1, True, 30, (176, 144)), 30, codec)
    frames = shown(material_of(tmp_path, "r.y4m", name, seconds=1), 1, 30)
    assert [read_code(frame[72, 5::11])[1] for frame in frames] == list(range(30))


def test_raw_planar_and_packed_files(tmp_path):
    y, u, v = random_planes(0, (34, 18), "422", 8)
    (tmp_path / "a.yuv").write_bytes(b"".join(plane.astype(np.uint8).tobytes() for plane in (y, u, v)))
    np.stack([u, y[:, ::2], v, y[:, 1::2]], axis=-1).astype(np.uint8).tofile(tmp_path / "b.uyvy")
    rule = '[[raw]]\nfiles = "{}"\nsize = "34x18"\nrate = 10\nrange = "full"\n'
    material = material_of(
        tmp_path, "a.yuv", "b.uyvy", rule.format("*.yuv") + 'format = "yuv422p"\n' + rule.format("*")
    )
    for weight in (0, 1):
        assert_rounds(shown(material, weight)[0], exact_rgb(y, u, v, "bt601", full=True))


@pytest.mark.parametrize(
    ("mode", "kind"), [("RGB", "png"), ("RGBA", "png"), ("P", "png"), ("L", "png"), ("RGB", "bmp"), ("RGB", "tiff")]
)
def test_still_images_are_shown_exactly_for_the_whole_duration(tmp_path, mode, kind):
    image = Image.fromarray(np.random.default_rng(0).integers(256, size=(21, 33, 3), dtype=np.uint8)).convert(mode)
    image.save(tmp_path / f"a.{kind}")
    material = material_of(tmp_path, f"a.{kind}", seconds=7)
    assert (shown(material, 0)[0] == np.asarray(image.convert("RGB"))).all()
    assert material.pairs["a/b"].timing(7) == (1, pytest.approx(1 / 7))


@pytest.mark.parametrize("full", [False, True])
def test_a_smaller_test_clip_is_scaled_up_with_its_references_matrix(tmp_path, full):
    encode(tmp_path / "a.mkv", [planar_frame(np.full((720, 64), 50), 128, 128)], 10)
    small = random_planes(0, (32, 360), "444", 8)
    encode(tmp_path / "b.mkv", [planar_frame(*small, "yuv444p", color_range=1 + full)], 10)
    material = material_of(tmp_path, "a.mkv", "b.mkv", '[display]\nupscale = "nearest"')
    assert_rounds(shown(material, 1)[0], exact_rgb(*small, "bt709", full=full).repeat(2, 0).repeat(2, 1))
    assert material.facts()["a/b"]["test upscale"] == "nearest"
    assert "nearest filter" in material.findings["a/b"].notes[0]


def test_lanczos_agrees_with_pillow(tmp_path):
    encode(tmp_path / "a.mkv", natural_frames(1, (192, 128)), 10)
    encode(tmp_path / "b.mkv", small := natural_frames(1), 10)
    scaled = next(material_of(tmp_path, "a.mkv", "b.mkv").pairs["a/b"].test.planes(1)).plane(0)
    theirs = np.asarray(Image.fromarray(stored_planes(small[0])[0]).resize((192, 128), Image.Resampling.LANCZOS))
    assert np.abs(scaled.astype(int) - theirs)[4:-4, 4:-4].max() <= 1


@pytest.mark.parametrize("offset", [-7, -1, 1, 12])
def test_a_shift_is_found_and_an_offset_mends_it(tmp_path, offset):
    encode(tmp_path / "a.mkv", natural_frames(40, first=20), 10)
    encode(tmp_path / "b.mp4", natural_frames(40, first=20 - offset), 10, "libx264", {"crf": "32"})
    (problem,) = material_of(tmp_path, "a.mkv", "b.mp4", seconds=2).findings["a/b"].problems
    assert f"offset = {offset} frames" in problem
    mended = material_of(tmp_path, "a.mkv", "b.mp4", clip=f"offset = {offset}", seconds=2)
    assert mended.findings["a/b"].notes == []
    assert np.abs(shown(mended, 0, 20) - shown(mended, 1, 20)).mean() < 12
    kept = material_of(tmp_path, "a.mkv", "b.mp4", clip="offset = 0", seconds=2)
    assert np.abs(shown(kept, 0, 20) - shown(kept, 1, 20)).mean() > 15


@pytest.mark.parametrize("name", ["bottle-detection.mp4", "car-detection.mp4"])
@pytest.mark.parametrize(
    ("codec", "options"), [("libx264", {"crf": "42", "preset": "veryfast"}), ("mpeg2video", {"qmin": "25"})]
)
def test_shift_detection_on_natural_footage(tmp_path, reference, name, codec, options):
    with av.open(reference / "clips" / name) as container:
        frames = [frame for _, frame in zip(range(126), container.decode(video=0), strict=False)]
    encode(tmp_path / "a.y4m", frames[1:], 25, "rawvideo")
    encode(tmp_path / "same.mkv", frames[1:], 25, codec, options)
    encode(tmp_path / "late.mkv", frames, 25, codec, options)
    assert material_of(tmp_path, "a.y4m", "same.mkv", seconds=4).findings["a/b"].problems == []
    problems = material_of(tmp_path, "a.y4m", "late.mkv", seconds=4).findings["a/b"].problems
    # At this rate, x264 keeps almost none of the bottles' slight motion. No verdict is then better than a wrong one.
    expected = [] if (name[:6], codec) == ("bottle", "libx264") else [True]
    assert ["offset = 1 frames" in problem for problem in problems] == expected


def write_by_hand(path, stamps=range(20), rotation=0, **context):
    with av.open(path, "w") as container:
        stream = container.add_stream("libx264", rate=10)
        for name, value in {"width": 96, "height": 64, **context}.items():
            setattr(stream.codec_context, name, value)
        if rotation:
            stream.set_display_rotation(rotation)
        for stamp, frame in zip(stamps, natural_frames(), strict=False):
            frame.pts = stamp
            container.mux(stream.encode(frame))
        container.mux(stream.encode())


@pytest.mark.parametrize(
    ("made", "cause"),
    [
        ({"stamps": [*range(5), *range(6, 21)]}, "variable frame rate"),
        ({"color_trc": 16}, "is HDR (PQ)"),
        ({"color_trc": 18}, "is HDR (HLG)"),
        ({"rotation": 90}, "rotated"),
        ({"colorspace": 8}, "colour matrix number 8"),
        ({"options": {"flags": "+ildct"}}, "is interlaced"),
        ({"sample_aspect_ratio": Fraction(4, 3)}, "non-square pixels (4/3)"),
    ],
)
def test_what_cannot_be_shown_truly_is_refused(tmp_path, made, cause):
    write_by_hand(tmp_path / "a.mp4", **made)
    (problem,) = material_of(tmp_path, "a.mp4").findings["a/b"].problems
    assert cause in problem


def test_woven_fields_keep_their_own_chroma(tmp_path):
    header = b"YUV4MPEG2 W4 H8 F10:1 It A4:3 C420mpeg2\nFRAME\n"
    (tmp_path / "a.y4m").write_bytes(header + bytes([126] * 32 + [128] * 8 + [200, 200, 60, 60] * 2))
    material = material_of(tmp_path, "a.y4m", settings='[display]\ninterlaced = "weave"\nnon_square = "as-stored"')
    assert (shown(material, 0)[0, :, 0, 0] > 128).tolist() == [True, False] * 4


@pytest.mark.parametrize(("name", "codec"), [("a.mp4", "libx264"), ("a.mkv", "mpeg2video")])
def test_damage_inside_a_stream_is_not_concealed(tmp_path, name, codec):
    encode(tmp_path / name, natural_frames(20, (320, 240)), 10, codec)
    data = bytearray((tmp_path / name).read_bytes())
    data[len(data) // 3 : len(data) // 3 + 300] = bytes(range(150)) * 2
    (tmp_path / name).write_bytes(data)
    (problem,) = material_of(tmp_path, name, seconds=2).findings["a/b"].problems
    assert "cannot be decoded" in problem or "damaged" in problem


def test_a_file_replaced_after_the_check_is_never_shown(tmp_path):
    encode(tmp_path / "a.mkv", natural_frames(3), 10)
    material = material_of(tmp_path, "a.mkv")
    encode(tmp_path / "a.mkv", natural_frames(4), 10)
    with pytest.raises(InputError, match="changed since it was checked"):
        shown(material, 0)
    assert material_of(tmp_path, "a.mkv").pairs["a/b"].reference.frames == 4
