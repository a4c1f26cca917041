import sys

import av
import numpy as np
import pandas as pd
import pytest

from lab.video.encode import encode
from tests.support.clips import decoded, lumas, natural_frames

OWN = """
import sys
from lab.video.encode import encode
from tests.support.clips import decoded
from pathlib import Path
source, kbps, output = sys.argv[1:]
with open(Path(__file__).with_name("calls"), "a") as calls:
    print(kbps, file=calls)
if kbps == "90" and not Path(__file__).with_name("mended").exists():
    sys.exit("no licence")
encode(Path(output), decoded(source), 10, "libx264", {"b": kbps + "k"})
"""


@pytest.fixture
def sources(tmp_path):
    encode(tmp_path / "src" / "pan.y4m", natural_frames(15, (192, 128)), 10, "rawvideo")
    return ["--references", tmp_path / "src" / "{source}.y4m", "--seconds", "1", "--metric", "psnr_y"]


def test_all_codecs_span_the_same_qualities_and_the_study_passes_its_check(tmp_path, sources, viewlab):
    study = tmp_path / "s"
    table = viewlab.table("encode", study, *sources, "--codecs", "h264,hevc,vp9,av1", "--steps", 3)
    assert table.pivot(index="codec", columns="hrc", values="psnr_y").max(axis=1).pipe(np.ptp) < 1
    assert np.ptp(table.groupby("codec")["psnr_y"].min()) < 1
    reference = lumas(decoded(tmp_path / "src" / "pan.y4m", count=10))
    for row in table.itertuples():
        with av.open(str(study / row.test)) as file:
            assert file.streams.video[0].codec_context.codec.canonical_name == row.codec
        errors = ((lumas(decoded(study / row.test)) - reference) ** 2).mean(axis=(1, 2))
        assert row.psnr_y == pytest.approx(10 * np.log10(255**2 / errors.mean()), abs=0.3)
    assert table["settings"].str.contains("crf=").all()
    assert "test_s = 1\n" in (study / "study.toml").read_text()
    assert "codecs" not in viewlab("check", study).err
    assert "exists already" in viewlab.error("encode", study, *sources)

    clips = pd.read_csv(study / "clips.csv")
    clips.assign(codec=clips["hrc"].str[-2:]).to_csv(study / "clips.csv", index=False)
    assert "hardly reach the same qualities: q1 and q2 on pan" in viewlab("check", study).err


def test_a_labs_own_encoder_at_stated_rates_and_heights_resumes(tmp_path, sources, viewlab, monkeypatch, pytestconfig):
    (tmp_path / "own.py").write_text(OWN)
    monkeypatch.setenv("PYTHONPATH", str(pytestconfig.rootpath))
    own = f"mine='{sys.executable}' '{tmp_path / 'own.py'}' {{input}} {{kbps}} {{output}}"
    command = ["encode", tmp_path / "s", *sources, "--encoder", own, "--rates", "30,90", "--heights", "64"]
    assert "It said: no licence" in viewlab.error(*command)
    (tmp_path / "mended").touch()
    table = viewlab.table(*command)
    assert sorted((tmp_path / "calls").read_text().split()) == ["30", "90", "90"]
    assert table["hrc"].tolist() == ["mine-64p-30k", "mine-64p-90k"]
    assert lumas(decoded(tmp_path / "s" / table["test"][0])).shape == (10, 64, 96)
    viewlab("check", tmp_path / "s")


def test_sources_of_the_same_format_are_not_taken_for_each_other(tmp_path, sources, viewlab):
    encode(tmp_path / "src" / "later.y4m", natural_frames(15, (192, 128), 90), 10, "rawvideo")
    table = viewlab.table("encode", tmp_path / "s", *sources, "--codecs", "h264", "--rates", "500")
    assert len(table) == 2
    for row in table.itertuples():
        coded, own = (lumas(decoded(tmp_path / "s" / file, count=10)) for file in (row.test, row.reference))
        assert np.abs(coded - own).mean() < 3


def test_check_warns_of_clips_that_all_look_perfect(tmp_path, sources, viewlab):
    viewlab("encode", tmp_path / "s", *sources, "--codecs", "h264,hevc", "--rates", "3000,6000")
    assert "all the same grade" in viewlab("check", tmp_path / "s").err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--codecs", "h266"], "h264"),
        (["--heights", "64"], "--heights needs --rates"),
        (["--rates", "1M"], "whole numbers"),
        (["--rates", "50", "--heights", "720"], "smaller than one of --heights"),
        (["--encoder", "x=cp {input} {output}"], "lacks {kbps}"),
        (["--codecs", "h264", "--range", "80", "90"], "share no psnr_y from 80 to 90"),
    ],
)
def test_what_cannot_be_done_is_explained(tmp_path, sources, viewlab, flags, words):
    assert words in viewlab.error("encode", tmp_path / "s", *sources, *flags)
    assert not (tmp_path / "s" / "study.toml").exists()
