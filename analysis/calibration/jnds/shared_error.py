"""The error that all clips of one panel share.

A panel that is more sensitive than most gives higher JNDs to every clip. The mapping function takes up that error, so
no held-out clip shows it. Only the standard errors of the JNDs do.
"""

import math

import numpy as np
from scipy import special

from analysis.calibration.jnds.cross_validation import error_shape
from analysis.metrics.saved_models import Interval
from analysis.support.arrays import Floats


def with_shared_error(interval: Interval, jnds: Floats, se: Floats) -> Interval:
    """Widen an interval from held-out errors by the typical standard error `se`, which is NaN where it is unknown.

    A table of JNDs does not say which part of `se` its clips share. So all of it counts, which is the most it can be.
    """
    known = se > 0
    if not known.any():
        return interval
    jnds, se = jnds[known], se[known]
    shape = error_shape(jnds, se)
    # The median, because a clip with a very large error has almost no weight in the fit.
    reach = special.ndtri(0.975) * np.median(se / shape.reach(jnds))
    fixed = math.hypot(interval.fixed, reach * shape.fixed)
    return Interval(fixed=fixed, share=math.hypot(interval.share, reach * shape.share))
