"""Find a codec test's rates and systems, for a report that was told neither."""

import re
from collections.abc import Iterable

import pandas as pd

from analysis.tidy.labels import natural_key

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


def with_rates(scores: pd.DataFrame, rate: str | None, by: str | None) -> tuple[pd.DataFrame, str, str] | None:
    """The table, its column of rates and that of systems. What no column says may be in names like a_750kbps_hevc."""
    names = scores["stimulus"].astype(str)
    in_name = names.str.extract(r"(?i)^(?P<source>.+?)[\W_](?P<rate>\d+(?:\.\d+)?(?:k|kbps|mbps))(?=$|[\W_])")
    codecs = names.str.extract(_IN_NAME.format("|".join(_BY_AGE)))[0].str.lower()
    guessed = {"rate in name (kbit/s)": in_name["rate"], "codec in name": codecs, "source": in_name["source"]}
    scores = scores.assign(**{c: own for c, own in guessed.items() if c not in scores and own.notna().mean() > 0.7})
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
