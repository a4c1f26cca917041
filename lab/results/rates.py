"""What rate-quality curves are drawn from: a test's answers, or one metric's values."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from analysis.messages import InputError, require_one_of, silenced
from analysis.tables import ReadOptions, read_metrics
from analysis.tables.scores.reader import read_scores
from analysis.tables.transform import shaped
from analysis.tidy.schemas import is_own_column
from lab.results.metrics import for_answers, load_metrics, load_test, of_both, with_columns_of
from protocols.study_paths import is_study


def rated_with_metrics(
    data: Path,
    table: Path | None,
    options: ReadOptions,
    against: str | None,
    chosen: Sequence[str] | None,
    measured: bool,
    exclude_flagged: bool,
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    def test(own: ReadOptions) -> pd.DataFrame:
        return load_test(data, for_answers(own, data, table), against, exclude_flagged)

    if not (table or measured):
        return test(options), None
    answers, metrics = of_both(options, test, lambda own: load_metrics(data, table, chosen, own))
    return with_columns_of(answers, metrics, ["source", *options.by]), metrics


def by_metric(data: Path, table: Path | None, options: ReadOptions, metric: str) -> pd.DataFrame:
    """It takes no viewers, so a study can be asked before any has come."""
    if table:
        answers, values = rated_with_metrics(data, table, options, None, [metric], True, False)
        assert values is not None
        about = answers.drop_duplicates("stimulus").pipe(_about, options)
        return about.join(values.set_index("stimulus")[metric].rename("score"), "stimulus")
    if is_study(data):
        from lab.measures.study import measure_study

        values = shaped(measure_study(data, metrics=[metric]), options)
    else:
        values = read_metrics(data, replace(options, vote_col=None))
        with silenced(), suppress(InputError):  # the columns of text may tell apart two stimuli at one rate
            described = read_scores(data, replace(options, vote_col=metric))
            values = (
                values if described is None else with_columns_of(values, described, list(_about(described, options)))
            )
    require_one_of(metric, values.select_dtypes("number"), "metric")
    return _about(values, options).assign(score=values[metric])


def _about(table: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """Without scores or their errors."""
    return table[[c for c in table if not is_own_column(c) or c in ("stimulus", "source", "hrc", *options.by)]]
