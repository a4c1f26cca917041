"""Commands that set metrics against viewers."""

from pathlib import Path
from typing import Annotated

import typer

from analysis.messages import InputError, listed, log, require_one_of, silenced
from lab.cli.options import Chosen, ExcludeFlagged, JndKind, Metrics, ModelFile, PlotFile, Save, comma_list
from lab.cli.output import save_plot
from lab.cli.registration import MEASURE, PRINTS, READS_METRICS_TOO, READS_VALUES, command, print_table, reading

Scores = Annotated[Path, typer.Argument(metavar="STUDY|SCORES")]
Against = Annotated[str | None, typer.Option(help="mos or jnd. By default, mos if there are votes.")]
_MAIN = {
    "metrics": ["metric", "source", "hrc", "n", "pearson", "spearman", "rmse", "rmse_low", "rmse_high", "bias", "note"],
    "differences": ["first", "second", "rmse_gap", "ci95", "p_adjusted", "differs"],
}
_MAIN_FOR_GRADES = ["metric", "n", "held_out_rmse", "no_metric_rmse", "covered", "mos_rmse", "mos_covered"]
_WHAT_A_CALIBRATION_MEANS = (
    "Each row turns a metric's distance d into just-noticeable differences (JNDs), and held_out_rmse is the error to "
    "expect on a new source, in JNDs."
)
_WHAT_THE_GRADE_ERRORS_MEAN = (
    "held_out_rmse is the error to expect on a new source in the share of viewers who give a grade, and a useful "
    "metric is well below no_metric_rmse."
)


@command(MEASURE, "correlate scores.csv metrics.csv --mapping cubic", *READS_METRICS_TOO, *PRINTS)
def correlate(
    ctx: typer.Context,
    data: Scores,
    table: Metrics = None,
    show: Annotated[
        str, typer.Option(help="metrics, differences, krasula, improvements, unmatched, or dimensions.")
    ] = "metrics",
    mapping: Annotated[str, typer.Option(help="The fit before the errors: linear, cubic or logistic.")] = "linear",
    by: Annotated[str | None, typer.Option(metavar="COLUMNS", help="Such as source, hrc or codec.")] = None,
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
    plot: PlotFile = None,
    exclude_flagged: ExcludeFlagged = False,
) -> None:
    """How well each metric follows the viewers, or how well a second test agrees with them."""
    from analysis.calibration import agreement, compare_metrics, correlate, improvements, krasula
    from analysis.calibration.matching import unmatched
    from analysis.dimension_correlations import dimension_correlations
    from analysis.tables.scores.reader import NoMetrics
    from lab.results.answers import answers_of_any_kind
    from lab.results.metrics import scores_and_metrics, two_tests

    require_one_of(show, ["metrics", "differences", "krasula", "improvements", "unmatched", "dimensions"], "table")
    if (by and show != "metrics") or (after and show != "improvements") or not all("=" in pair for pair in after or ()):
        raise InputError("--by goes with the table of metrics, and --after PROCESSED=PLAIN with --show improvements.")
    if plot and show != "metrics":
        raise InputError("--plot draws the table of metrics. Leave out --show or --plot.")
    options = reading(ctx, by)
    if show == "dimensions":
        print_table(ctx, dimension_correlations(answers_of_any_kind(data, options, exclude_flagged)))
        return
    try:
        scores, metrics = scores_and_metrics(data, table, options, comma_list(chosen), model, against, exclude_flagged)
    except NoMetrics:
        if table is None or show != "metrics" or mapping != "linear" or chosen or model or plot:
            raise
        result = agreement(*two_tests(data, table, options, against, exclude_flagged), by=by)
        print_table(ctx, result, list(result.loc[:, :"rmse_allowed"].columns[1:]))
        return
    if show == "improvements":
        systems = dict(pair.split("=", 1) for pair in after or ())
        result = improvements(scores, metrics, after=systems, lower_is_better=lower_is_better or None)
    elif show == "differences":
        result = compare_metrics(scores, metrics, mapping=mapping, independent=independent)
    elif show == "metrics":
        result = correlate(scores, metrics, mapping=mapping, by=by, independent=independent)
    else:
        result = krasula(scores, metrics) if show == "krasula" else unmatched(scores, metrics)
    print_table(ctx, result, [*options.by, *_MAIN[show]] if show in _MAIN else [])
    if plot:
        from analysis.plots import figures, results

        caption = f"Each metric's error after a {mapping} mapping, with 95% intervals."
        save_plot(figures.journal_plot(caption, results.metric_errors, result), plot, result)


@command(MEASURE, "calibrate shootout --save calibration.json", *READS_METRICS_TOO, *PRINTS)
def calibrate(
    ctx: typer.Context,
    data: Annotated[Path, typer.Argument(metavar="STUDY|JNDS|VOTES")],
    table: Metrics = None,
    against: Annotated[str, typer.Option(help="jnd, or grades for the share of viewers who give each grade.")] = "jnd",
    chosen: Chosen = None,
    perfect: Annotated[
        list[str] | None, typer.Option(metavar="[NAME=]VALUE", help="Where a metric, or every one, is at 0 JND.")
    ] = None,
    form: Annotated[str | None, typer.Option(help="quadratic (the default), power or any.")] = None,
    intercept: Annotated[bool, typer.Option("--intercept", help="Do not force the curve through the origin.")] = False,
    dmos: Annotated[bool, typer.Option("--dmos", help="Calibrate mean scores, in place of metrics.")] = False,
    jnd_kind: JndKind = None,
    model: ModelFile = None,
    save: Save = None,
    plot: PlotFile = None,
    exclude_flagged: ExcludeFlagged = False,
) -> None:
    """Fit a curve from each metric to JNDs, or to the share of each grade."""
    from analysis.calibration import calibrate, calibrate_grades
    from analysis.calibration.jnds.calibration import calibrations, without_weak_metrics
    from analysis.calibration.matching import matched
    from analysis.tidy.dimensions import require_one_dimension
    from lab.results.metrics import jnds_and_dmos, scores_and_metrics, study_grades, votes_and_metrics

    require_one_of(against, ["jnd", "grades"], "value of --against")
    if against == "grades":
        jnd_flags: dict[str, object] = {"--perfect": perfect, "--form": form, "--intercept": intercept, "--dmos": dmos}
        jnd_flags |= {"--jnd-kind": jnd_kind, "--plot": plot}
        if given := [flag for flag, value in jnd_flags.items() if value]:
            raise InputError(
                f"--against grades cannot be used with {listed(given)}. Such flags are for JNDs, so leave them out."
            )
        votes, metrics = votes_and_metrics(data, table, reading(ctx), comma_list(chosen), model, exclude_flagged)
        result = calibrate_grades(votes, metrics, grades=study_grades(data, votes), save=save)
        print_table(ctx, result, _MAIN_FOR_GRADES)
        log.info(_WHAT_THE_GRADE_ERRORS_MEAN)
        return
    if dmos:
        jnds, metrics = jnds_and_dmos(data, table, reading(ctx), exclude_flagged, jnd_kind)
    else:
        jnds, metrics = scores_and_metrics(
            data, table, reading(ctx), comma_list(chosen), model, "jnd", exclude_flagged, jnd_kind
        )
        metrics = metrics if chosen else without_weak_metrics(metrics)
    if plot:
        require_one_dimension(jnds, "--plot")
    values = _perfect_values(
        perfect or [], list(metrics.select_dtypes("number").drop(columns="frames", errors="ignore"))
    )
    mappings = calibrate(jnds, metrics, perfect=values, form=form or "quadratic", intercept=intercept, save=save)
    main = ["metric", "held_out_rmse", "d", "a", "b"]
    if intercept:
        main.append("c")
    if form == "any":
        main.append("form")
    print_table(ctx, mappings, [*main, "covered", "rmse"])
    log.info(_WHAT_A_CALIBRATION_MEANS)
    for note, alike in mappings[mappings["note"].fillna("") != ""].groupby("note", sort=False)["metric"]:
        log.info(f"Note on {listed(alike)}: {note}.")
    if plot:
        from analysis.plots.figures import calibration_plot

        with silenced():  # its warnings came with the table
            best = calibrations(both := matched(jnds, metrics), values, form or "quadratic", intercept).best
        save_plot(calibration_plot(best, both.of(best.metric)), plot, jnds, metrics)


@command(MEASURE, "convert metrics.csv --calibration calibration.json", *READS_VALUES, *PRINTS)
def convert(
    ctx: typer.Context,
    table: Annotated[Path, typer.Argument(metavar="METRICS")],
    calibration: Annotated[
        str, typer.Option(metavar="FILE|NAME", help="Saved, or watson-dmos, watson-dmos-linear or watson-dvq.")
    ],
) -> None:
    """Turn a table's metric values into JNDs, or into mean scores and shares of grades."""
    from analysis.calibration import convert
    from analysis.calibration.conversion import load_calibration
    from analysis.calibration.grades.model import GradeCalibration
    from lab.results.metrics import load_values_to_convert

    main = ["stimulus", "jnd", "jnd_low", "jnd_high", "extrapolated"]
    if isinstance(loaded := load_calibration(calibration), GradeCalibration):
        main = ["stimulus", "mos", "extrapolated", *loaded.predicted_columns, "mos_low", "mos_high"]
    print_table(ctx, convert(load_values_to_convert(table, calibration, reading(ctx)), calibration), main)


@command(MEASURE, "fit shootout --terms 3 --save model.json", *READS_METRICS_TOO, *PRINTS)
def fit(
    ctx: typer.Context,
    data: Scores,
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
) -> None:
    """Select and weight a few measures, and test the model on clips that it has not seen."""
    from analysis.calibration import fit_model
    from analysis.metrics.no_reference.artifacts import Artifacts
    from lab.results.metrics import scores_and_metrics

    require_one_of(show, ["performance", "terms"], "table")
    candidates = Artifacts._fields if oqm_l else comma_list(chosen) or (None if table else ["candidates"])
    scores, metrics = scores_and_metrics(data, table, reading(ctx), candidates, None, against, exclude_flagged)
    name, terms = name or ("oqm_l" if oqm_l else "model"), len(Artifacts._fields) if oqm_l else terms
    result = fit_model(scores, metrics, terms=terms, name=name, limits=limits, save=save)
    log.info(result.formula + (f"\nSaved it to {save}." if save else ""))
    print_table(ctx, result.terms if show == "terms" else result.performance)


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
