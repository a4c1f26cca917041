"""Open a calibration of either kind, and apply it to a table of metric values."""

from pathlib import Path

import pandas as pd

from analysis.calibration.grades.model import GradeCalibration
from analysis.messages import log, require_one_of
from analysis.metrics.directions import uses_ringing
from analysis.metrics.saved_models import PUBLISHED, Calibration
from analysis.metrics.viewing_conditions import ByStimulus, conditions_of

AnyCalibration = Calibration | GradeCalibration


def load_calibration(name: str | Path) -> AnyCalibration:
    """A published mapping, or a file that `calibrate` saved against JNDs or against grades."""
    if str(name) not in PUBLISHED and Path(name).is_file() and GradeCalibration.is_kind_of(name):
        return GradeCalibration.load(name)
    return Calibration.named(name)


def convert(metrics: pd.DataFrame, calibration: str | Path, *, viewing: ByStimulus | None = None) -> pd.DataFrame:
    """Predict just-noticeable differences (JNDs) or grades from a table of metric values.

    Parameters
    ----------
    metrics : DataFrame, Study or path
        One row for each clip, with a column for the calibration's metric.
    calibration : str or Path
        A file saved by `calibrate` or `calibrate_grades`, or the name of a published mapping: "watson-dmos",
        "watson-dmos-linear" or "watson-dvq".
    viewing : dict, optional
        The viewing conditions of each stimulus, such as {"park/low": {"size": "1920x1080", "distance_h": 3}}. The
        other keys are `peak_cd_m2`, `transfer` and `fit`. A study gives its own. They are compared with the saved ones.

    Returns
    -------
    DataFrame
        `metrics` (`source`, `hrc`, `stimulus` and the metrics) with the predictions added. A calibration against JNDs
        adds `jnd`, with a 95% interval from `jnd_low` to `jnd_high`. A calibration against grades adds `mos`, the mean
        opinion score, and the share of each grade in `share_1`, `share_2` and so on. Their intervals are in columns
        that end in `_low` and `_high`. `extrapolated` marks the rows outside the calibration's range or its viewing
        conditions, which have no interval. `simulated` marks results from simulated viewers.

    Examples
    --------
    >>> _ = viewlab.calibrate("jnds.csv", "metrics.csv", save="calibration.json")
    >>> predicted = viewlab.convert("metrics.csv", "calibration.json").set_index("stimulus")
    >>> print(round(predicted.loc["texture/h264-crf24", "jnd"], 1))
    3.5

    References
    ----------
    Watson and Kreslake (2001), Measurement of visual impairment scales for digital video.
    The manual: docs/methods/calibration.md.
    """
    loaded = load_calibration(calibration)
    names = {str(column).casefold(): column for column in metrics}
    require_one_of(loaded.metric.casefold(), names, "column for this calibration's metric,")
    loaded = loaded.model_copy(
        update={"metric": loaded.metric if loaded.metric in metrics else names[loaded.metric.casefold()]}
    )
    if loaded.ringing_version == 1 and uses_ringing([loaded.metric]):
        log.warning(
            "This calibration is for version 1 of ringing. For newly measured clips, use `measure --calibration`."
        )
    if str(calibration).startswith("watson-dmos") and metrics[loaded.metric].max() <= 6:
        log.warning("This mapping is for DSCQS differences from 0 to 100, and these look like five-grade scores.")
    conditions = conditions_of(viewing, metrics["stimulus"]) if "stimulus" in metrics else None
    return loaded.applied(metrics, conditions).assign(**{"simulated": True} if loaded.simulated else {})
