"""Find a codec test's rates and systems, for a report that was told neither."""

import re
from collections.abc import Iterable

import pandas as pd

from analysis.tidy.labels import natural_key

RATE_IN_NAME, CODEC_IN_NAME = "rate in name (kbit/s)", "codec in name"
_RATES = (r"(measured_|video_)?bit_?rate(_kbps)?", r".*(bit_?rate|kbps|mbps|bpp).*", "rate")
_SYSTEMS = (r"(video_)?(encoder|codec)", r".*(encoder|codec).*")
_BY_AGE = (
    "mpeg2",
    "h263",
    "mpeg4",
    "jpeg",
    "h264",
    "avc",
    "x264",
    "vp8",
    "hevc",
    "h265",
    "x265",
    "vp9",
    "av1",
    "vvc",
    "h266",
)
_IN_NAME = r"(?i)(?:^|[\W_])({})(?=$|[\W_])"


def with_columns_from_names(table: pd.DataFrame) -> pd.DataFrame:
    """With the source, the rate and the codec, as far as most stimuli have them in names like a_750kbps_hevc."""
    names = pd.Series(table["stimulus"].unique()).astype(str)
    in_name = names.str.extract(r"(?i)^(?P<source>.+?)[\W_](?P<rate>\d+(?:\.\d+)?(?:k|kbps|mbps))(?=$|[\W_])")
    codecs = names.str.extract(_IN_NAME.format("|".join(_BY_AGE)))[0].str.lower()
    guessed = pd.DataFrame({RATE_IN_NAME: in_name["rate"], CODEC_IN_NAME: codecs, "source": in_name["source"]})
    usable = [column for column in guessed if column not in table and guessed[column].notna().mean() > 0.7]
    return table.join(guessed[usable].set_axis(table["stimulus"].unique()), "stimulus")


def with_rates(scores: pd.DataFrame, rate: str | None, by: str | None) -> tuple[pd.DataFrame, str, str] | None:
    """The table, its column of rates and that of systems. What no column says may be in the stimuli's names."""
    scores = with_columns_from_names(scores)
    rate = rate or _first(scores, [*_RATES, "rate in name.*"])
    by = by or _first(scores, _SYSTEMS)
    return (scores.dropna(subset=scores.columns.intersection(["source"])), rate, by) if rate and by else None


def oldest(systems: Iterable[str]) -> str:
    ages = {name: age for age, name in enumerate(_BY_AGE)}
    return min(
        systems, key=lambda name: (ages.get(re.sub(r"^lib|\W|video$", "", name.lower()), len(ages)), natural_key(name))
    )


def _first(scores: pd.DataFrame, patterns: Iterable[str]) -> str | None:
    fitting = (
        c for p in patterns for c in scores if re.fullmatch(p, str(c), re.IGNORECASE) and scores[c].nunique() > 1
    )
    return next(fitting, None)
