"""Ladders whose rungs are known, as tables and as a study."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from lab.video.encode import encode
from tests.support.clips import clip_section, coded_frames, planar_frame

RATES = (4000, 2000, 1000, 500, 250)
SPREAD = 0.4
FIRST_RUNG = 1000 * np.exp(SPREAD * stats.norm.ppf(0.75))
"""The median viewer sees 1000 / rate JNDs."""


def ladder_answers(seed=0, viewers=40, rates=RATES, source="park", codec="h264", jnds=lambda rate: 1000 / rate):
    """Every viewer judges every pair once, and chooses the worse clip."""
    random, rows = np.random.default_rng(seed), []
    factors = np.exp(SPREAD * stats.norm.ppf((np.arange(viewers) + 0.5) / viewers))
    for viewer, factor in enumerate(factors):
        for pair in combinations([np.nan, *rates], 2):
            sides = random.permutation(pair)
            first, second = (0 if np.isnan(rate) else factor * jnds(rate) for rate in sides)
            names = ["reference" if np.isnan(rate) else f"{codec}-{rate:g}k" for rate in sides]
            chosen = 1 if first + random.normal() > second + random.normal() else 2
            rows.append((f"v{viewer}", source, codec, *names, *sides, chosen))
    columns = ["viewer", "source", "codec", "first", "second", "first_bitrate", "second_bitrate", "chosen"]
    return pd.DataFrame(rows, columns=columns)


def write_ladders(folder, settings, sources=2, levels=4, frames=6):
    """The clip `s<i>/q<j>` has the scene code i * levels + j, and more noise as j rises. Its column `qp` is 20 + j."""
    (folder / "clips").mkdir(parents=True, exist_ok=True)
    text = f'name = "ladders"\nseed = 3\n[ease]\nlevels = "qp"\n{settings}\n'
    noise = np.random.default_rng(0).normal(size=(90, 160))
    for source in range(sources):
        reference = f"clips/s{source}.y4m"
        encode(folder / reference, coded_frames(source * levels, False, frames), 10, "rawvideo")
        for level in range(levels):
            test = f"clips/s{source}q{level}.mkv"
            pictures = coded_frames(source * levels + level, True, frames)
            encode(folder / test, (_noisy(picture, (1 + 12 * level) * noise) for picture in pictures), 10)
            text += clip_section(f"s{source}", f"q{level}", reference, test, f"qp = {20 + level}\ncodec = 'h264'")
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder


def write_noise_ladders(folder, settings, psnrs=(52, 47, 42, 37, 32, 27), sources=2):
    """Grey clips with noise at these PSNRs. The column `kbps` halves with every 5 dB, and is 1000 at 42 dB."""
    (folder / "clips").mkdir(parents=True, exist_ok=True)
    text, noise = f'name = "ladders"\nseed = 3\n[ease]\n{settings}\n', np.random.default_rng(0).normal(size=(64, 96))
    for source in range(sources):
        picture = np.tile(np.arange(96) + 60 + 20 * source, (64, 1))
        encode(folder / f"clips/s{source}.y4m", [planar_frame(picture, 128, 128) for _ in range(4)], 4, "rawvideo")
        for psnr in psnrs:
            test, noisy = f"clips/s{source}-{psnr}.mkv", np.rint(picture + 255 * 10 ** (-psnr / 20) * noise)
            encode(folder / test, [planar_frame(noisy, 128, 128) for _ in range(4)], 4)
            columns = f"kbps = {1000 * 2 ** ((psnr - 42) / 5):g}\ncodec = 'noise'"
            text += clip_section(f"s{source}", f"db{psnr}", f"clips/s{source}.y4m", test, columns)
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder


def _noisy(frame, noise):
    """The middle rows hold the code, and stay clean."""
    luma = np.frombuffer(frame.planes[0], np.uint8).reshape(frame.height, -1)[:, : frame.width]
    outside = np.abs(np.arange(frame.height) - frame.height // 2) > 8
    luma[outside] = np.clip(luma + noise, 16, 235)[outside]
    return frame
