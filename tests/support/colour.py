"""The BT.601, 709 and 2020 equations, written the other way round from the code under test: R'G'B' to Y'CbCr."""

import numpy as np

SHARES = {"bt601": (0.299, 0.587, 0.114), "bt709": (0.2126, 0.7152, 0.0722), "bt2020": (0.2627, 0.6780, 0.0593)}
TAGS = {"bt601": 6, "bt709": 1, "bt2020": 9}


def exact_rgb(y, u, v, matrix, bits=8, full=False):
    """Unrounded and unclipped, from planes of any sampling, with each chroma sample repeated."""
    kr, kg, kb = SHARES[matrix]
    luma = np.array([kr, kg, kb])
    forward = np.array([luma, ([0, 0, 1] - luma) / (2 * (1 - kb)), ([1, 0, 0] - luma) / (2 * (1 - kr))])
    down, across = (round(full_side / side) for full_side, side in zip(y.shape, u.shape, strict=True))
    u, v = (plane.repeat(down, 0).repeat(across, 1)[: y.shape[0], : y.shape[1]] for plane in (u, v))
    codes = np.stack([y, u, v], axis=-1).astype(float)
    if full:
        signals = (codes - [0, 2 ** (bits - 1), 2 ** (bits - 1)]) / (2**bits - 1)
    else:
        signals = (codes / 2 ** (bits - 8) - [16, 128, 128]) / [219, 224, 224]
    return 255 * signals @ np.linalg.inv(forward).T


def random_planes(seed, size, sampling, bits):
    width, height = size
    across, down = {"420": (2, 2), "422": (2, 1), "444": (1, 1), "411": (4, 1)}[sampling]
    random, chroma = np.random.default_rng(seed), (-(-height // down), -(-width // across))
    return [random.integers(2**bits, size=shape) for shape in ((height, width), chroma, chroma)]


def stored_planes(frame):
    dtype = np.uint8 if frame.format.components[0].bits == 8 else "<u2"
    return [np.frombuffer(p, dtype)[: p.height * p.line_size].reshape(p.height, -1)[:, : p.width] for p in frame.planes]
