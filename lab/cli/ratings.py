"""Commands that analyse votes."""

import inspect
from typing import Annotated, Any

import typer

from analysis.messages import log
from lab.cli.options import VOTE_FLAGS, Command, ExcludeFlagged, Reference, Source, reads_table, with_parameters
from lab.cli.output import prints_table

app = typer.Typer()
_RULES = "outlier, kurtosis, correlation or p910"


def _on_votes(command: Command) -> Command:
    """Register a command that turns votes into a table. It gets its SOURCE loaded, as the argument `votes`."""

    def load(source: Source, exclude_flagged: ExcludeFlagged = False, *, options: Any, **arguments: Any) -> Any:
        from lab.sources import load_votes

        return command(votes=load_votes(source, options, exclude_flagged=exclude_flagged), **arguments)

    added = [p.replace(kind=p.KEYWORD_ONLY) for p in list(inspect.signature(load).parameters.values())[:-1]]
    return app.command()(prints_table(reads_table(*VOTE_FLAGS)(with_parameters(load, command, added, hidden="votes"))))


@_on_votes
def mos(
    votes: Any,
    model: Annotated[str, typer.Option(help="mean, bias or ambiguity.")] = "mean",
    screen: Annotated[str | None, typer.Option(metavar="RULE", help=f"Leave viewers out by {_RULES}.")] = None,
    by: Annotated[str, typer.Option(help="stimulus, source, hrc, or all for the grand mean.")] = "stimulus",
    interval: Annotated[str, typer.Option(help="t, or normal for BT.500's 1.96.")] = "t",
    transform: Annotated[str | None, typer.Option(help="dmos, zscore or debias.")] = None,
    reference: Reference = None,
    distribution: Annotated[bool, typer.Option("--distribution", help="Add each grade's share.")] = False,
) -> Any:
    """Mean scores with 95% intervals."""
    from analysis.ratings import mean_scores

    return mean_scores(
        votes,
        by=by,
        model=model,
        interval=interval,
        screen=screen,
        transform=transform,
        reference=reference,
        distribution=distribution,
    )


@_on_votes
def screen(
    votes: Any,
    rule: Annotated[str, typer.Option(help=f"{_RULES}.")] = "correlation",
    threshold: Annotated[
        float | None, typer.Option(help="The correlation asked for: by default 0.7, or 0.75 for p910.")
    ] = None,
) -> Any:
    """Which viewers a screening rule rejects, and why."""
    from analysis.ratings import screen_viewers

    return screen_viewers(votes, rule=rule, threshold=threshold)


@_on_votes
def stability(
    votes: Any,
    precision: Annotated[float | None, typer.Option(help="Say how many viewers this ci95 needs.")] = None,
    running: Annotated[bool, typer.Option("--running", help="Print running means of 12 stimuli instead.")] = False,
    seed: Annotated[int, typer.Option(min=0)] = 0,
) -> Any:
    """Error and interval for each panel size."""
    from analysis import ratings

    if running:
        return ratings.running_means(votes)
    table = ratings.stability(votes, precision=precision, seed=seed)
    if precision is not None:
        enough = table.loc[table["enough"], "viewers"]
        needed = f"about {enough.iloc[0]}" if len(enough) else "over 1,000"
        log.info(f"Mean scores within ±{precision:g} take {needed} viewers.")
    if (gap := ratings.resolved_gap(votes)) is not None:
        log.info(f"With its whole panel, this test resolves gaps of {gap:.2f} between mean scores.")
    return table


@_on_votes
def compare(
    votes: Any,
    by: Annotated[str, typer.Option(help="stimulus or hrc.")] = "stimulus",
    against_null: Annotated[
        bool, typer.Option("--against-null", help="Compare each with the null system only.")
    ] = False,
    reference: Reference = None,
    correction: Annotated[str, typer.Option(help="holm or fdr.")] = "holm",
) -> Any:
    """Which stimuli or systems differ."""
    from analysis.ratings import compare

    return compare(votes, by=by, against_null=against_null, reference=reference, correction=correction)


@_on_votes
def consistency(votes: Any) -> Any:
    """How well viewers repeat their own votes."""
    from analysis.ratings import consistency

    return consistency(votes)


@_on_votes
def drift(votes: Any) -> Any:
    """Whether votes rise or fall over a session."""
    from analysis.ratings import drift

    return drift(votes)
