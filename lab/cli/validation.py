"""Commands that set metrics against viewers."""

from pathlib import Path
from typing import Annotated, Any

import typer

from analysis.messages import InputError, log, require_one_of
from lab.cli.options import VOTE_FLAGS, Chosen, ExcludeFlagged, Metrics, ModelFile, Save, comma_list, reads_table
from lab.cli.output import prints_table

app = typer.Typer()
Scores = Annotated[Path, typer.Argument(metavar="STUDY|SCORES")]
Against = Annotated[str | None, typer.Option(help="mos or jnd. By default, mos if there are votes.")]


@app.command()
@prints_table
@reads_table(*VOTE_FLAGS)
def correlate(
    source: Scores,
    table: Metrics = None,
    show: Annotated[str, typer.Option(help="metrics, differences, krasula, improvements or unmatched.")] = "metrics",
    mapping: Annotated[str, typer.Option(help="The fit before the errors: linear, cubic or logistic.")] = "linear",
    by: Annotated[str | None, typer.Option(help="source or hrc.")] = None,
    against: Against = None,
    after: Annotated[
        list[str] | None, typer.Option(metavar="PROCESSED=PLAIN", help="Systems to pair for improvements.")
    ] = None,
    lower_is_better: Annotated[bool, typer.Option("--lower-is-better", help="Of a table's scores.")] = False,
    independent: Annotated[
        bool, typer.Option("--independent", help="P.1401's own intervals and tests, which ignore shared scenes.")
    ] = False,
    chosen: Chosen = None,
    model: ModelFile = None,
    exclude_flagged: ExcludeFlagged = False,
    *,
    options: Any,
) -> Any:
    """How well each metric follows the viewers."""
    from analysis import calibration
    from analysis.calibration.matching import unmatched
    from lab.measures.comparing import load_metrics
    from lab.sources import load_scores

    require_one_of(show, ["metrics", "differences", "krasula", "improvements", "unmatched"], "table")
    if (by and show != "metrics") or (after and show != "improvements") or not all("=" in pair for pair in after or ()):
        raise InputError("--by goes with the table of metrics, and --after PROCESSED=PLAIN with --show improvements.")
    scores = load_scores(source, options, against=against, exclude_flagged=exclude_flagged)
    metrics = load_metrics(source, table, comma_list(chosen), options, model)
    if show == "improvements":
        systems = dict(pair.split("=", 1) for pair in after or ())
        return calibration.improvements(scores, metrics, after=systems, lower_is_better=lower_is_better or None)
    if show == "differences":
        return calibration.compare_metrics(scores, metrics, mapping=mapping, independent=independent)
    if show == "metrics":
        return calibration.correlate(scores, metrics, mapping=mapping, by=by, independent=independent)
    return calibration.krasula(scores, metrics) if show == "krasula" else unmatched(scores, metrics)


@app.command()
@prints_table
@reads_table("sheet", "encoding", "stimulus_col", "vote_col", "method")
def calibrate(
    source: Annotated[Path, typer.Argument(metavar="STUDY|JNDS")],
    table: Metrics = None,
    chosen: Chosen = None,
    perfect: Annotated[
        list[str] | None, typer.Option(metavar="[NAME=]VALUE", help="Where a metric, or every one, is at 0 JND.")
    ] = None,
    form: Annotated[str, typer.Option(help="quadratic, power or any.")] = "quadratic",
    intercept: Annotated[bool, typer.Option("--intercept", help="Do not force the curve through the origin.")] = False,
    dmos: Annotated[bool, typer.Option("--dmos", help="Calibrate mean scores, in place of metrics.")] = False,
    model: ModelFile = None,
    save: Save = None,
    exclude_flagged: ExcludeFlagged = False,
    *,
    options: Any,
) -> Any:
    """Fit a rising curve from each metric to JNDs."""
    from analysis.calibration import calibrate
    from lab.measures.comparing import jnds_and_dmos, load_metrics
    from lab.sources import load_scores

    if dmos:
        jnds, metrics = jnds_and_dmos(source, table, options, exclude_flagged)
    else:
        jnds = load_scores(source, options, against="jnd", exclude_flagged=exclude_flagged)
        metrics = load_metrics(source, table, comma_list(chosen), options, model)
    values = _perfect_values(
        perfect or [], list(metrics.select_dtypes("number").drop(columns="frames", errors="ignore"))
    )
    return calibrate(jnds, metrics, perfect=values, form=form, intercept=intercept, save=save)


def _perfect_values(given: list[str], metrics: list[str]) -> dict[str, float]:
    """A value with a name overrides one without."""
    values: dict[str, float] = {}
    for name, _, text in sorted((part.rpartition("=") for part in given), key=lambda parts: bool(parts[0])):
        try:
            values |= dict.fromkeys([name.strip()] if name else metrics, float(text))
        except ValueError:
            raise InputError(
                f"--perfect takes a number, or a metric's name and one, as in CVVDP=10, not '{text}'."
            ) from None
    return values


@app.command()
@prints_table
@reads_table("sheet", "encoding", "stimulus_col")
def convert(
    table: Annotated[Path, typer.Argument(metavar="METRICS")],
    calibration: Annotated[
        str, typer.Option(metavar="FILE|NAME", help="Saved, or watson-dmos, watson-dmos-linear or watson-dvq.")
    ],
    *,
    options: Any,
) -> Any:
    """Turn a table's metric values into JNDs."""
    from analysis.calibration import convert
    from analysis.metrics.fitted import Calibration
    from analysis.tables import read_metrics
    from lab.measures.comparing import load_dmos

    is_dmos = Calibration.named(calibration).metric == "dmos"
    return convert(load_dmos(table, options=options) if is_dmos else read_metrics(table, options), calibration)


@app.command()
@prints_table
@reads_table(*VOTE_FLAGS)
def fit(
    source: Scores,
    table: Metrics = None,
    terms: Annotated[int, typer.Option(help="How many measures the model has.")] = 3,
    oqm_l: Annotated[bool, typer.Option("--oqm-l", help="Weight the six no-reference measures.")] = False,
    name: Annotated[str | None, typer.Option(help="The model's name as a metric.")] = None,
    limits: Annotated[tuple[float, float] | None, typer.Option(metavar="LOW HIGH", help="The scale's ends.")] = None,
    show: Annotated[str, typer.Option(help="performance or terms.")] = "performance",
    against: Against = None,
    chosen: Chosen = None,
    save: Save = None,
    exclude_flagged: ExcludeFlagged = False,
    *,
    options: Any,
) -> Any:
    """Select and weight a few measures, and test the model on clips that it has not seen."""
    from analysis.calibration import fit_model
    from analysis.metrics.artifacts import Artifacts
    from lab.measures.comparing import load_metrics
    from lab.sources import load_scores

    require_one_of(show, ["performance", "terms"], "table")
    scores = load_scores(source, options, against=against, exclude_flagged=exclude_flagged)
    candidates = Artifacts._fields if oqm_l else comma_list(chosen) or (None if table else ["candidates"])
    metrics = load_metrics(source, table, candidates, options)
    name, terms = name or ("oqm_l" if oqm_l else "model"), len(Artifacts._fields) if oqm_l else terms
    result = fit_model(scores, metrics, terms=terms, name=name, limits=limits, save=save)
    log.info(result.formula + f"\nSaved it to {save}." * bool(save))
    return result.terms if show == "terms" else result.performance
