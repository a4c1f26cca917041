"""Commands that analyse votes."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from analysis.messages import InputError, about, log
from lab.cli.options import Data, ExcludeFlagged, PlotFile, Reference, comma_list
from lab.cli.output import save_plot, tell_correlations
from lab.cli.registration import ANALYSE, PRINTS, READS_VOTES, command, print_table, reading

_RULES = "outlier, kurtosis, correlation, p910 or checks"


@command(ANALYSE, "mos votes.xlsx --screen outlier", *READS_VOTES, *PRINTS)
def mos(
    ctx: typer.Context,
    data: Data,
    more: Annotated[list[Path] | None, typer.Argument(metavar="[MORE]...", help="Further tests, for --link.")] = None,
    link: Annotated[bool, typer.Option("--link", help="Put several tests on the scale of the first.")] = False,
    common: Annotated[
        str | None, typer.Option(metavar="SOURCES", help="For --link: the sources that the tests share.")
    ] = None,
    model: Annotated[
        str, typer.Option(help="mean; bias corrects for each viewer; ambiguity also for each scene.")
    ] = "mean",
    screen: Annotated[str | None, typer.Option(metavar="RULE", help=f"Leave out unreliable viewers: {_RULES}.")] = None,
    by: Annotated[
        str, typer.Option(metavar="COLUMNS", help="Such as hrc or codec,height; all for the grand mean.")
    ] = "stimulus",
    interval: Annotated[str, typer.Option(help="t (Student's), or normal for the factor 1.96 of ITU-R BT.500.")] = "t",
    transform: Annotated[
        str | None, typer.Option(help="dmos (differences from the reference), zscore or debias.")
    ] = None,
    reference: Reference = None,
    distribution: Annotated[
        bool, typer.Option("--distribution", help="Add the share of votes for each grade.")
    ] = False,
    plot: PlotFile = None,
    exclude_flagged: ExcludeFlagged = False,
) -> None:
    """Mean opinion scores (MOS), with 95% confidence intervals."""
    from analysis.ratings import linked_scores, mean_scores
    from lab.results.answers import tests_to_link, votes_to_analyse

    if (more or common) and not link:
        raise InputError(
            "Several tests have no common scale. To join them through the clips that they share, add --link."
        )
    if link and (screen or transform or distribution or (model, by, interval) != ("mean", "stimulus", "t")):
        raise InputError("--link takes no --model, --screen, --by, --interval, --transform or --distribution.")
    if link:
        tests = tests_to_link([data, *(more or ())], reading(ctx), exclude_flagged)
        table = linked_scores(tests, common=comma_list(common))
    else:
        votes = votes_to_analyse(data, reading(ctx, by), exclude_flagged)
        settings: dict[str, Any] = {"by": by, "model": model, "interval": interval, "screen": screen}
        table = mean_scores(votes, transform=transform, reference=reference, distribution=distribution, **settings)
        tell_correlations(votes)
    repeated = ["source", "hrc"] if by == "stimulus" else []  # the stimulus's name has them
    print_table(ctx, table, list(table.columns.drop(repeated, errors="ignore")))
    if plot:
        from analysis.plots import figures, results

        save_plot(figures.journal_plot("Mean scores, with 95% intervals.", results.mean_scores, table), plot, table)


@command(ANALYSE, "screen votes.csv --rule outlier", *READS_VOTES, *PRINTS)
def screen(
    ctx: typer.Context,
    data: Data,
    rule: Annotated[str, typer.Option(help=f"{_RULES}.")] = "correlation",
    threshold: Annotated[
        float | None, typer.Option(help="The lowest correlation to accept: by default 0.7, or 0.75 for p910.")
    ] = None,
    exclude_flagged: ExcludeFlagged = False,
) -> None:
    """Which viewers a screening rule rejects, and why."""
    from analysis.ratings import screen_viewers
    from lab.results.answers import votes_to_analyse

    votes = votes_to_analyse(data, reading(ctx), exclude_flagged)
    print_table(
        ctx,
        screen_viewers(votes, rule=rule, threshold=threshold),
        ["viewer", "rejected", "bias", "inconsistency", "reason"],
    )


@command(ANALYSE, "compare shootout --by hrc", *READS_VOTES, *PRINTS)
def compare(
    ctx: typer.Context,
    data: Data,
    by: Annotated[str, typer.Option(metavar="COLUMNS", help="Such as stimulus, hrc or codec.")] = "stimulus",
    against_null: Annotated[
        bool, typer.Option("--against-null", help="Compare each only with the unimpaired reference.")
    ] = False,
    reference: Reference = None,
    correction: Annotated[str, typer.Option(help="For many tests: holm, or fdr (false discovery rate).")] = "holm",
    exclude_flagged: ExcludeFlagged = False,
) -> None:
    """Test which stimuli or systems differ significantly."""
    from analysis.ratings import compare
    from lab.results.answers import votes_to_analyse

    votes = votes_to_analyse(data, reading(ctx, by), exclude_flagged)
    table = compare(votes, by=by, against_null=against_null, reference=reference, correction=correction)
    print_table(
        ctx, table, ["first", "second", "difference", "ci95", "differs", "differs_these_scenes", "p_adjusted", "note"]
    )


@command(ANALYSE, "stability votes.csv --precision 0.3", *READS_VOTES, *PRINTS)
def stability(
    ctx: typer.Context,
    data: Data,
    precision: Annotated[float | None, typer.Option(help="Say how many viewers give a 95% interval of ± this.")] = None,
    running: Annotated[bool, typer.Option("--running", help="Print running means of 12 stimuli instead.")] = False,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    plot: PlotFile = None,
    exclude_flagged: ExcludeFlagged = False,
) -> None:
    """How the precision of mean scores grows with the number of viewers."""
    from analysis.ratings import resolved_gap, running_means, stability
    from analysis.tidy.dimensions import by_dimension
    from lab.results.answers import votes_to_analyse

    votes = votes_to_analyse(data, reading(ctx), exclude_flagged)
    if running:
        if plot:
            raise InputError("--plot draws the precision, and not the running means. Leave out --running or --plot.")
        print_table(ctx, running_means(votes))
        return
    table = stability(votes, precision=precision, seed=seed)
    if precision is not None:
        for dimension, own in table.groupby(table.get("dimension", lambda _: ""), sort=False):
            enough = own.loc[own["enough"], "viewers"]
            needed = f"about {enough.iloc[0]}" if len(enough) else "over 1,000"
            with about(dimension):
                log.info(f"For 95% intervals of ±{precision:g}, you need {needed} viewers.")
    for dimension, own in by_dimension(votes).items():
        with about(dimension), suppress(InputError):  # the table's warning says why
            if (gap := resolved_gap(own)) is not None:
                log.info(f"With all its viewers, this test can show a difference of {gap:.2f} between two mean scores.")
    print_table(ctx, table)
    if plot:
        from analysis.plots import figures, results

        caption = "The precision of a mean score against the number of viewers."
        save_plot(figures.journal_plot(caption, results.stability, table, rows=False), plot, table)


@command(ANALYSE, "consistency shootout", *READS_VOTES, *PRINTS)
def consistency(ctx: typer.Context, data: Data, exclude_flagged: ExcludeFlagged = False) -> None:
    """How well viewers repeat their own votes."""
    from analysis.ratings import consistency
    from lab.results.answers import votes_to_analyse

    votes = votes_to_analyse(data, reading(ctx), exclude_flagged)
    print_table(ctx, consistency(votes))


@command(ANALYSE, "drift shootout", *READS_VOTES, *PRINTS)
def drift(ctx: typer.Context, data: Data, exclude_flagged: ExcludeFlagged = False) -> None:
    """Whether votes rise or fall over a session."""
    from analysis.ratings import drift
    from lab.results.answers import votes_to_analyse

    votes = votes_to_analyse(data, reading(ctx), exclude_flagged)
    print_table(ctx, drift(votes))
