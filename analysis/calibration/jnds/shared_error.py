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

    A table of JNDs does not say which part of `se` its clips share. Each clip's own part is in the held-out errors
    already, so its variance lies between zero and the smaller of theirs and se². We take the middle of that range.
    """
    known = se > 0
    if not known.any():
        return interval
    jnds, se = jnds[known], se[known]
    total = special.ndtri(0.975) * se
    shared = np.sqrt(total**2 - np.minimum(total, interval.reach(jnds)) ** 2 / 2)
    shape = error_shape(jnds, shared)
    # The median, because a clip with a very large error has almost no weight in the fit.
    reach = np.median(shared / shape.reach(jnds))
    fixed = math.hypot(interval.fixed, reach * shape.fixed)
    return Interval(fixed=fixed, share=math.hypot(interval.share, reach * shape.share))
