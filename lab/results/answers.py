"""Load the answers that an analysis needs. If a study has another kind of answer, say which command suits it."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from analysis.messages import InputError
from analysis.tables import ReadOptions
from analysis.tables.detection.layout import PairsNotVotes
from analysis.tables.scores.reader import read_scores
from analysis.tidy.study_trials import on_blends, on_ladders
from lab.results.tables import load_pairs, load_votes, opened
from protocols.study_paths import is_study

_ADVICE = {
    "ease": "For its JNDs, use `viewlab jnd` with `--by clip`, or `jnd_table` in Python.",
    "ladder": "For its rungs, use `viewlab ladder`, or `ladder` in Python.",
    "pairs": "For its scale, use `viewlab scale`, or `thurstone_scale` in Python.",
    "rating": "For its mean opinion scores, use `viewlab mos`, or `mean_scores` in Python.",
}


def votes_to_analyse(data: Path, options: ReadOptions | None = None, exclude_flagged: bool = False) -> pd.DataFrame:
    votes = load_votes(data, options, exclude_flagged=exclude_flagged)
    if votes.empty:
        _require_method(data, {"rating"}, "votes on a rating scale")
    return votes


def tests_to_link(files: list[Path], options: ReadOptions, exclude_flagged: bool) -> dict[str, pd.DataFrame]:
    """The votes of each file. The tests may also be sheets of one workbook, whose names have commas between."""
    if len(files) == 1 and options.sheet:
        sheets = [sheet.strip() for sheet in options.sheet.split(",")]
        tests = [(sheet, files[0], replace(options, sheet=sheet)) for sheet in sheets]
    else:
        distinct = len({file.stem for file in files}) == len(files) and all(file.stem for file in files)
        tests = [(file.stem if distinct else str(file), file, options) for file in files]
    if len({(file.resolve(), own.sheet) for _, file, own in tests}) < len(tests):
        raise InputError("The same test is given twice, so its votes would count twice. Give each test once.")
    return {name: votes_to_analyse(file, own, exclude_flagged) for name, file, own in tests}


def pairs_to_analyse(data: Path, options: ReadOptions | None = None, exclude_flagged: bool = False) -> pd.DataFrame:
    pairs = load_pairs(data, options, exclude_flagged=exclude_flagged)
    if pairs.empty:
        _require_method(data, {"ease", "pairs"}, "pair comparisons")
    return pairs


def blends_to_analyse(data: Path, options: ReadOptions | None = None, exclude_flagged: bool = False) -> pd.DataFrame:
    pairs = load_pairs(data, options, exclude_flagged=exclude_flagged)
    if on_ladders(pairs).any() and not on_blends(pairs).any():
        raise InputError(f"{data}: its EASE trials compare real encodes, and not blends. Use `viewlab ladder`.")
    if "method" not in pairs or not (pairs["method"] == "ease").any():
        _require_method(data, {"ease"}, "EASE trials")
    return pairs


def answers_of_any_kind(data: Path, options: ReadOptions, exclude_flagged: bool = False) -> pd.DataFrame:
    """Mean scores, votes or pair comparisons. Of a study that has both, the kind that has dimensions."""
    with suppress(PairsNotVotes):
        if not is_study(data) and (scores := read_scores(data, options)) is not None:
            return scores
        votes = load_votes(data, options, exclude_flagged=exclude_flagged)
        if "dimension" in votes or not is_study(data):
            return votes
    return load_pairs(data, options, exclude_flagged=exclude_flagged)


def _require_method(data: Path, wanted: set[str], answers: str) -> None:
    """A study that has a wanted method only lacks viewers so far. The analysis itself says that."""
    if not is_study(data):
        return
    with opened(data) as stored:
        methods = list(dict.fromkeys([*stored.study.methods, *stored.latest]))
        of_ease = "ladder" if stored.study.ease and stored.study.ease.levels else "ease"
    kinds = dict.fromkeys(method if method in _ADVICE else "rating" for method in methods)
    if not wanted & kinds.keys():
        sections = " and ".join(f"[{method}]" for method in methods)
        advice = " ".join(_ADVICE[of_ease if kind == "ease" else kind] for kind in kinds)
        raise InputError(f"{data}: this study has no {answers}, because it uses only {sections}. {advice}")
