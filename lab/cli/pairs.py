"""Commands for pair comparisons."""

from pathlib import Path
from typing import Annotated, Any

import typer

from analysis.messages import InputError, require_one_of
from lab.cli.options import PAIR_FLAGS, ExcludeFlagged, PixelFormat, Rate, Size, Source, Study, comma_list, reads_table
from lab.cli.output import prints_table

app = typer.Typer()


@app.command()
@prints_table
@reads_table(*PAIR_FLAGS)
def jnd(
    source: Source,
    by: Annotated[str, typer.Option(help="viewer; clip, which pools the viewers; hrc or source.")] = "viewer",
    estimator: Annotated[str | None, typer.Option(help="bayes or ml. By default, as the pairs were chosen.")] = None,
    exclude_flagged: ExcludeFlagged = False,
    *,
    options: Any,
) -> Any:
    """JNDs for each clip and viewer, or pooled, from EASE trials."""
    from analysis.scaling import jnd_table
    from lab.sources import load_pairs

    return jnd_table(load_pairs(source, options, exclude_flagged=exclude_flagged), by=by, estimator=estimator)


@app.command()
@prints_table
@reads_table(*PAIR_FLAGS)
def scale(
    source: Source,
    show: Annotated[str, typer.Option(help="scale, differences, viewers, or tests (ranking and order).")] = "scale",
    units: Annotated[str, typer.Option(help="jnd (76% choose one way) or jod (75%).")] = "jnd",
    model: Annotated[str, typer.Option(help="thurstone or bradley-terry.")] = "thurstone",
    prior: Annotated[str | None, typer.Option(help="jeffreys; normal, for adaptive pairs; pwcmp; none.")] = None,
    by: Annotated[str | None, typer.Option(metavar="COLUMN", help="Scale this column's groups apart; or all.")] = None,
    anchor: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="The reference; * is any text. Several are merged.")
    ] = None,
    anchor_else: Annotated[list[str] | None, typer.Option(metavar="NAME", help="For groups without --anchor.")] = None,
    anchor_value: Annotated[float, typer.Option(help="The anchor's place on the scale, or else the mean's.")] = 0,
    bootstrap: Annotated[int, typer.Option(metavar="N", help="Intervals from N resamplings, not from a formula.")] = 0,
    order_bias: Annotated[bool, typer.Option("--order-bias", help="Allow for a liking for one position.")] = False,
    screen: Annotated[bool, typer.Option("--screen", help="Leave outlying viewers out.")] = False,
    exclude_flagged: ExcludeFlagged = False,
    *,
    options: Any,
) -> Any:
    """A Thurstone or Bradley-Terry scale from pair comparisons."""
    from analysis import scaling
    from analysis.scaling.diagnostics import without_outliers
    from lab.sources import load_pairs

    require_one_of(show, ["scale", "differences", "viewers", "tests"], "table")
    if show in ("viewers", "tests") and (anchor or bootstrap or order_bias or prior or model != "thurstone"):
        raise InputError(
            f"--show {show} takes no --model, --prior, --anchor, --bootstrap or --order-bias. Leave them out."
        )
    pairs = load_pairs(source, options, exclude_flagged=exclude_flagged)
    if show == "viewers":
        return scaling.pair_viewers(pairs, by=by)
    pairs = without_outliers(pairs, by) if screen else pairs
    if show == "tests":
        return scaling.pair_tests(pairs, units=units, by=by)
    settings: dict[str, Any] = {"units": units, "prior": prior, "by": by, "model": model, "order_bias": order_bias}
    settings |= {"anchor": anchor or (), "anchor_else": anchor_else or (), "bootstrap": bootstrap}
    if show == "differences":
        return scaling.scale_differences(pairs, **settings)
    return scaling.thurstone_scale(pairs, anchor_value=anchor_value, **settings)


@app.command()
@prints_table
def sample(
    study: Study,
    clip: Annotated[list[str] | None, typer.Option(metavar="SOURCE/HRC", help="By default, every clip.")] = None,
    jnd: Annotated[str, typer.Option(metavar="LEVELS", help="Such as 1,2,4.")] = "1",
    into: Annotated[Path | None, typer.Option(metavar="DIR", help="By default, a folder in the study's.")] = None,
    ranking: Annotated[bool, typer.Option("--ranking", help="Make DIR a study of all pairs of the samples.")] = False,
    exclude_flagged: ExcludeFlagged = False,
) -> Any:
    """Write lossless blends at stated JND levels."""
    from lab.samples import write_samples

    try:
        levels = [float(level) for level in comma_list(jnd) or ()]
    except ValueError:
        raise InputError(f"--jnd takes numbers with commas between, such as 0.5,1,2, not '{jnd}'.") from None
    return write_samples(study, levels, clips=clip or (), folder=into, ranking=ranking, exclude_flagged=exclude_flagged)


@app.command()
@prints_table
def impair(
    clips: Annotated[list[Path], typer.Argument(metavar="CLIP...")],
    into: Annotated[Path, typer.Option(metavar="DIR", help="A folder, or a study to add the clips to.")],
    kinds: Annotated[str | None, typer.Option(help="Some of blocking,ringing,corner-outliers,noise,blur.")] = None,
    strength: Annotated[float, typer.Option(help="Multiplies the artifact.")] = 1,
    seconds: Annotated[float | None, typer.Option(help="Only this much of each clip.")] = None,
    size: Size = None,
    rate: Rate = "25",
    pixel_format: PixelFormat = None,
) -> Any:
    """Make clips that have one impairment each."""
    from lab.impairing import impair

    return impair(
        clips,
        into,
        kinds=comma_list(kinds),
        strength=strength,
        seconds=seconds,
        size=size,
        rate=rate,
        pixel_format=pixel_format,
    )
