"""Put the report together from whatever data there are."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from importlib import metadata
from pathlib import Path

import pandas as pd

from analysis.labels import is_simulated
from analysis.messages import InputError, collected_warnings
from analysis.ratings import mean_scores
from analysis.report import jnd_sections, metric_sections, pair_sections, rating_sections
from analysis.report.page import MOST_ROWS, Content, Section, render
from analysis.scaling.blends import viewer_scales
from analysis.scaling.distances import as_scores, clip_jnds
from analysis.scaling.kinds import blend_trials, condition_trials
from analysis.scaling.pooling import clip_table, panel_scales
from analysis.tables.writing import write_file


def write_document(
    output: Path,
    title: str,
    votes: pd.DataFrame | None,
    pairs: pd.DataFrame | None,
    metrics: pd.DataFrame | None,
    closing: Sequence[Section],
    earlier_warnings: Sequence[str],
) -> None:
    parts: dict[str, Callable[[], Content]] = {}
    with collected_warnings() as warnings:
        scores = jnds = None
        if votes is not None and not votes.empty:
            parts |= {name: partial(make, votes) for name, make in rating_sections.sections_for(votes).items()}
            with suppress(InputError):  # the sections say why
                scores = mean_scores(votes).rename(columns={"mos": "score"})
        if pairs is not None and (blends := blend_trials(pairs)) is not None:
            scales = viewer_scales(blends)
            jnds = as_scores(clip_table(panel_scales(scales), blends))
            parts["JND scales"] = partial(jnd_sections.jnd_scales, blends, scales)
        if pairs is not None and (named := condition_trials(pairs)) is not None:
            parts["Thurstone scale"] = partial(pair_sections.scales, named)
            with suppress(InputError):  # it takes the reference among the clips
                jnds = clip_jnds(named) if jnds is None else jnds
        if metrics is not None:
            parts["Metrics"] = partial(metric_sections.agreement, scores, jnds, metrics)
            if jnds is not None:
                parts["Calibration"] = partial(metric_sections.calibration, jnds, metrics)
        sections = [_section(name, make) for name, make in parts.items()]
    page = render(
        Path(__file__).with_name("report.html"),
        title=title,
        simulated=any(is_simulated(table) for table in (votes, pairs) if table is not None),
        sections=[*sections, *closing],
        warnings=list(dict.fromkeys([*earlier_warnings, *warnings])),
        most_rows=MOST_ROWS,
        version=metadata.version("viewlab"),
    )
    write_file(output, page.encode())


def _section(title: str, make: Callable[[], Content]) -> Section:
    """A section that the data cannot support says why, and the rest of the report stands."""
    try:
        return Section(title, *make())
    except InputError as error:
        return Section(title, [str(error)])
