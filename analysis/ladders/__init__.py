"""The rungs of a bit-rate ladder: where most viewers notice nothing, and equal steps of visibility from there."""

from analysis.ladders.table import ladder

__all__ = ["ladder"]
