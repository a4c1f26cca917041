import av
import pytest

from analysis.messages import InputError
from lab.video.encode import encode
from tests.support.clips import natural_frames
from tests.support.pictures import material_of, shown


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
        ({"color_trc": 16}, "is HDR (PQ)"),
        ({"color_trc": 18}, "is HDR (HLG)"),
        ({"rotation": 30}, "no right angle"),
        ({"colorspace": 8}, "colour matrix number 8"),
        ({"options": {"flags": "+ildct"}}, "is interlaced"),
    ],
)
def test_what_cannot_be_shown_truly_is_refused(tmp_path, made, cause):
    write_by_hand(tmp_path / "a.mp4", **made)
    (problem,) = material_of(tmp_path, "a.mp4").findings["a/b"].problems
    assert cause in problem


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
    assert material_of(tmp_path, "a.mkv").pairs["a/b"].reference.timeline.length_s == pytest.approx(0.4)
