"""Scales from pair comparisons. 1 JND is the distance at which 76% of answers go one way."""

from analysis.scaling.blends import jnd_table
from analysis.scaling.impairment import ScaleFit, fit_scale
from analysis.scaling.thurstone import thurstone_scale

__all__ = ["ScaleFit", "fit_scale", "jnd_table", "thurstone_scale"]
