"""A quick PSNR (peak signal-to-noise ratio) of a clip, by which attention checks and training trials are chosen."""

import math
from contextlib import closing
from itertools import islice

import numpy as np

from lab.cache import Cache, digest
from lab.video.align.pairing import Pair
from lab.video.lossless import both_sides

_FRAMES, _IDENTICAL_DB = 6, 100.0


def rough_psnr(pair: Pair, cache: Cache) -> float:
    """In dB, of the first plane of the first few frames. The two sides of the pair must be in step."""
    if stored := cache.get(key := digest("rough psnr", _FRAMES, pair.reference.identity(), pair.test.identity())):
        return float(stored[0]["psnr"])
    with closing(both_sides(pair)) as frames:
        differences = (test[0].astype(np.float32) - reference[0] for reference, test in islice(frames, _FRAMES))
        error = np.mean([np.mean(np.square(difference)) for difference in differences])
    psnr = rounded_psnr(float(error), 2**pair.reference.colour.bits - 1)
    cache.put(key, {"psnr": psnr})
    return psnr


def rounded_psnr(mean_square_error: float, peak: int = 255) -> float:
    return min(_IDENTICAL_DB, round(10 * math.log10(peak**2 / max(mean_square_error, 1e-12)), 2))
