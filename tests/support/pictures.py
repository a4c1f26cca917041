"""From files to pictures, without a window."""

import numpy as np

from lab.study.clips import open_material
from lab.video.compose import pictures
from protocols.study import load_study
from tests.support.clips import clip_section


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
