"""Objective measures, as functions on frames."""

from analysis.metrics.measuring import measure_frames, measure_history
from analysis.metrics.oqm import mark_artifacts
from analysis.metrics.siti import siti_frames
from analysis.metrics.spectrum import radial_spectrum

__all__ = ["mark_artifacts", "measure_frames", "measure_history", "radial_spectrum", "siti_frames"]
