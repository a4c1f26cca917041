"""Read the charts of the vision tests from their pixels, as a viewer with or without a colour deficiency would."""

import numpy as np
from scipy import ndimage

DICHROMATS = {
    "normal": np.eye(3),
    "protan": [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
    "deutan": [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.011820, 0.042940, 0.968881]],
}
"""On linear RGB, from Machado, Oliveira and Fernandes (2009). The plates are made with another model."""


def gap_of(mask):
    """A ring's centre of mass lies opposite its gap."""
    rows, columns = np.nonzero(mask)
    weights = mask[rows, columns]
    down, across = (np.average(own, weights=weights) - (own.min() + own.max()) / 2 for own in (rows, columns))
    return ("up" if down > 0 else "down") if abs(down) > abs(across) else "left" if across > 0 else "right"


def read_ring(pixels):
    """The gap's direction and the ring's diameter, of a black ring on the picture's only patch of white."""
    patches, _ = ndimage.label(pixels[..., 1] == 235)
    box = ndimage.find_objects((patches == np.bincount(patches.ravel())[1:].argmax() + 1).astype(int))[0]
    ink = 1 - (pixels[box][..., 1] / 235) ** 2.2
    return gap_of(ink), float(np.sqrt(ink.sum() / (4 * np.pi - 1.01)) * 5)  # from the area of a Landolt ring


def read_plate(pixels, viewer="normal"):
    """By colour alone. "space" if no dots stand out."""
    light = (pixels / 255) ** 2.2 @ np.transpose(DICHROMATS[viewer])
    shares = light / np.maximum(light.sum(axis=2, keepdims=True), 1e-9)
    coloured = np.abs(shares - 1 / 3).max(axis=2) > 0.025
    dark = (pixels.max(axis=2) > 55) & (pixels.max(axis=2) < 90)
    figure = coloured if coloured.mean() > 0.05 else dark
    rows, columns = np.indices(figure.shape) - len(figure) / 2
    ring = np.abs(np.hypot(rows, columns) / len(figure) * 6.5 - 2) < 0.3
    sides = {"up": (-rows, columns), "down": (rows, columns), "left": (-columns, rows), "right": (columns, rows)}
    filled = {name: figure[ring & (a > 0) & (np.abs(b) < len(figure) / 20)].mean() for name, (a, b) in sides.items()}
    return min(filled, key=filled.get) if figure.mean() > 0.05 else "space"
