"""Objective measures of a test clip against its reference."""

from analysis.metrics.registry import measure_frames

__all__ = ["measure_frames"]
