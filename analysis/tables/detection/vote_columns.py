"""Decide which columns of a wide table hold votes.

A column of numbers is no evidence of a viewer or a stimulus. Columns hold votes only if their headers form one family
and their values behave like votes on one scale. Any other column describes its row, or causes a question.
"""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from analysis.messages import listed, log
from analysis.support.arrays import Floats, Mask
from analysis.tables.detection.ambiguity import Doubt
from analysis.tables.detection.headers import is_metric, is_viewer, mentions_property, mentions_summary, plain, words_of
from analysis.tables.files import cells
from analysis.tables.files.table import Table
from analysis.tables.options import ReadOptions
from analysis.tables.votes.grades import grade
from analysis.tidy.stimulus_names import MEDIA_FILE

_PANEL = 8
"""So many columns of one family on one scale are a panel, even if they do not agree."""
_ROWS_FOR_AGREEMENT = 8
"""With fewer rows, a correlation between two columns says almost nothing."""
_AGREES, _DISAGREES = 0.5, 0.3
"""Correlations with the mean of the other columns. An attentive viewer of a usual test has 0.7 to 0.9."""
_USUAL_SCALES = [(1, 5), (-3, 3), (0, 10), (0, 100), (-100, 100)]
_REFERENCE = re.compile(r"(hidden)?(ref|reference|orig|original|source|src|uncompressed)|anchor\w*")


@dataclass(frozen=True)
class _Columns:
    """Some columns of a table, with their values as numbers."""

    table: Table
    places: list[int]
    values: Floats
    published_means: Floats | None
    doubts: list[str] = field(default_factory=list)
    """Warnings, which are given only if the table is not refused. A selection of the columns shares the list."""

    @classmethod
    def of(cls, table: Table, places: list[int], missing: Sequence[str], published: int | None) -> "_Columns":
        def value(text: str) -> float:
            found = None if text in missing else cells.number(text)
            return found if found is not None else np.nan if (word := grade(text)) is None else word

        def numbers(columns: int | list[int]) -> Floats:
            values = cells.each_distinct(table.body.cells[:, columns], value, float)
            return np.where(np.isfinite(values), values, np.nan)

        return cls(table, places, numbers(places), None if published is None else numbers(published))

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, keep: Mask) -> "_Columns":
        places = [place for place, kept in zip(self.places, keep, strict=True) if kept]
        return _Columns(self.table, places, self.values[:, keep], self.published_means, self.doubts)

    def __str__(self) -> str:
        return listed(map(self.table.label, self.places))

    @property
    def headers(self) -> list[str]:
        return [self.table.header[place] for place in self.places]

    @property
    def whole(self) -> Mask:
        return np.asarray(np.all(np.isnan(self.values) | (self.values % 1 == 0), axis=0))

    @property
    def graded(self) -> Mask:
        """Whether each column has only whole and half numbers."""
        return np.asarray(np.all(np.isnan(self.values) | (self.values % 0.5 == 0), axis=0))

    @property
    def for_flag(self) -> str:
        """The columns as the value of --vote-col."""
        names = [self.table.called(place) for place in self.places]
        unbroken = self.places == list(range(self.places[0], self.places[-1] + 1))
        return f"{names[0]}:{names[-1]}" if unbroken and len(names) > 3 else ",".join(names)

    def agreement(self) -> Floats:
        """Each column's correlation with the mean of the other columns. NaN for a constant column."""
        known = ~np.isnan(self.values)
        others = (np.nansum(self.values, axis=1)[:, None] - np.nan_to_num(self.values)) / np.where(
            (count := known.sum(axis=1)[:, None] - known) > 0, count, np.nan
        )
        return np.asarray(pd.DataFrame(self.values).corrwith(pd.DataFrame(others)).to_numpy(float))


def vote_columns(
    table: Table,
    numeric: list[int],
    what: str,
    options: ReadOptions,
    published: int | None = None,
    labelled: bool = False,
) -> tuple[list[int], list[int]]:
    """The columns of votes among the `numeric` columns, and those that are computed from the votes.

    `what` says whether a column is a "viewer" or a "stimulus". `published` is the table's own column of means.
    `labelled` says that a header row labels the columns as viewers or stimuli. Only their scale is then checked.
    """
    if not numeric:
        return [], []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # empty rows and constant columns give NaN, as they should
        columns = _Columns.of(table, numeric, options.missing, published)
        if not labelled and _give_the_published_means(columns):
            return numeric, []
        computed = _computed(columns)
        candidates = columns[~computed]
        if not labelled and len(candidates) > 1:
            candidates = _family(candidates, what, options)
        if len(candidates):
            _require_one_scale(candidates, what, options)
        if len(candidates) and not labelled:
            _require_evidence(candidates, what)
    for doubt in columns.doubts:
        log.warning(doubt)
    return candidates.places, columns[computed].places


def _give_the_published_means(columns: _Columns) -> bool:
    """Whether the table's own means are the means of exactly these columns. That is the best evidence there is."""
    if columns.published_means is None or len(columns.values) < 3:
        return False
    gaps = np.abs(np.nanmean(columns.values, axis=1) - columns.published_means)
    return bool((gaps < min(cells.ROUNDING, 0.3 / len(columns))).all()) and not _computed(columns).any()


def _computed(columns: _Columns) -> Mask:
    """Which columns are a mean, a standard deviation or a sum: by their names, or by their values."""
    whole = columns.whole
    named = np.array([mentions_summary(name) and not MEDIA_FILE.search(name) for name in columns.headers]) & ~whole
    if named.all():
        return np.asarray(named)
    rest = columns[~named]
    computed = named.copy()
    computed[~named] = [_follows_from_the_rest(rest.values, index, whole[~named]) for index in range(len(rest))]
    stems = [re.sub(r"\d+$", "#", header) for header in columns.headers]
    numbered = np.array([stem.endswith("#") and stems.count(stem) > 1 for stem in stems])
    return np.asarray(computed & ~(numbered & whole))  # a viewer's grades may equal a sum by chance


def _follows_from_the_rest(values: Floats, index: int, whole: Mask) -> bool:
    """Whether one of the outermost columns is the mean, SD or sum of the votes beside it."""
    count = values.shape[1]
    if 3 <= index < count - 4 or len(values) < 3 or np.ptp(np.nan_to_num(values[:, index])) == 0:
        return False
    sides = [np.arange(count) < index, np.arange(count) > index, whole & (np.arange(count) != index)]
    for block in (values[:, side] for side in sides if side.sum() >= 2):
        statistics = [np.nansum(block, axis=1)]
        if not whole[index]:
            statistics += [np.nanmean(block, axis=1), np.nanstd(block, axis=1, ddof=1), np.nanstd(block, axis=1)]
        if any(np.allclose(values[:, index], each, rtol=0, atol=cells.ROUNDING, equal_nan=True) for each in statistics):
            return True
    return False


def _family(columns: _Columns, what: str, options: ReadOptions) -> _Columns:
    """The columns whose headers belong together."""
    series = _in_a_series(columns, what)
    numbered_viewers = what == "viewer" and (series.sum() > 2 or sum(map(is_viewer, columns.headers)) > 1)
    if not series.any():
        return _of_one_style(columns, what, options)
    on_scale = _on_the_scale_of(columns, columns[series])
    if numbered_viewers or 2 * series.sum() > (series | on_scale).sum():
        return _with_the_series(columns, series, on_scale, what)
    return _of_one_style(columns, what, options)


def _in_a_series(columns: _Columns, what: str) -> Mask:
    """Which headers are numbered alike, or are all file names or all blank."""

    def kind(header: str) -> str | None:
        if MEDIA_FILE.search(header):
            return "a file"
        if what == "viewer" and is_viewer(header):
            return "a viewer"
        return re.sub(r"\d+", "#", plain(header)) if not header or re.search(r"\d", header) else None

    kinds = [kind(header) for header in columns.headers]
    sizes = Counter(kinds)
    series = np.array([own is not None and sizes[own] > 1 for own in kinds])
    if not series.any():
        return series
    # Of several series, such as two labs' viewers and two features, keep those on the scale of the main one.
    main = max(
        (own for own in sizes if own is not None), key=lambda own: (own == "a viewer" and sizes[own] > 1, sizes[own])
    )
    in_main = np.array([own == main for own in kinds])
    on_scale = _on_the_scale_of(columns, columns[in_main])
    fitting = Counter(own for own, fits in zip(kinds, on_scale, strict=True) if fits)
    series &= in_main | np.array([2 * fitting[own] > sizes[own] for own in kinds])
    if main == "a viewer":  # beside obs1 to obs9, a short series of another name is not a second group of viewers
        series &= in_main | np.array([2 * sizes[own] > sizes[main] for own in kinds])
    if main == "" and (first := kinds.index("")):  # a caption over the first of the unnamed columns
        series[first - 1] |= on_scale[first - 1] and columns.places[first - 1] + 1 == columns.places[first]
    if what == "stimulus" and main != "a file":  # such as pier_ref beside pier_qp22 and pier_qp32
        words = {word for header in columns[series].headers for word in words_of(header) if not word.isdigit()}
        series |= on_scale & [bool(words & set(words_of(header))) for header in columns.headers]
    if what == "stimulus":
        series |= on_scale & [bool(_REFERENCE.fullmatch(plain(header))) for header in columns.headers]
    return np.asarray(series)


def _on_the_scale_of(columns: _Columns, votes: _Columns) -> Mask:
    """Which columns have values that could be votes like these."""
    low, high = np.nanquantile(votes.values, [0.02, 0.98])  # a few cells may be slips, or codes for no vote
    low, high = next((ends for ends in _USUAL_SCALES if ends[0] <= low and high <= ends[1]), (low, high))
    inside = np.mean((columns.values >= low) & (columns.values <= high), axis=0, where=~np.isnan(columns.values))
    return np.asarray((inside > 0.8) & (columns.graded | (votes.graded.mean() < 0.75)))


def _with_the_series(columns: _Columns, series: Mask, on_scale: Mask, what: str) -> _Columns:
    """A column outside the series describes its row. The user is told if its values could be votes."""
    votes, odd = columns[series], on_scale & ~series
    if not odd.any() or _give_the_published_means(votes):
        return votes
    if _give_the_published_means(columns[series | odd]):
        return columns[series | odd]
    places, name = np.array(columns.places), columns.table.name
    among = odd & (places > votes.places[0]) & (places < votes.places[-1])
    among &= [_style(header) != "a property" for header in columns.headers]
    if among.any() and not any(map(MEDIA_FILE.search, votes.headers)):
        columns.doubts.append(
            f"{name}: {columns[among]} is taken for a {what}, because it stands among the columns of votes. Its "
            "header is unlike their headers. If it holds no votes, leave it out with --ignore-col."
        )
        series, odd = series | among, odd & ~among
    if odd.any():
        columns.doubts.append(
            f"{name}: {columns[odd]} is not taken for a {what}, because its header is unlike the headers "
            f"{columns.table.label(votes.places[0])} to {columns.table.label(votes.places[-1])}. If the column holds "
            "votes, list all the columns of votes with --vote-col. If not, --ignore-col removes this warning."
        )
    return columns[series]


def _style(header: str) -> str:
    """How a name is written. The names of one panel are usually written in one way."""
    names_a_statistic = mentions_summary(header) and len(header) > 3  # SD may be a viewer's initials
    if names_a_statistic or (mentions_property(header) and not is_viewer(header)):
        return "a property"
    if re.search(r"\d.*[^\W\d_].*\d|@", header):
        return "an id"
    if "_" in header:
        return "joined words"
    return "lower case" if header[:1].islower() else "a person"


def _of_one_style(columns: _Columns, what: str, options: ReadOptions) -> _Columns:
    """Viewers with names of their own. A mistaken stimulus has its own row in a result, so its name is not judged."""
    styles = [_style(header) for header in columns.headers]
    main = max(dict.fromkeys(styles), key=lambda style: (style != "a property", styles.count(style)))
    alike = np.array([style == main for style in styles])
    if what == "stimulus" or alike.all():
        return columns
    if _give_the_published_means(columns[alike]):
        return columns[alike]
    on_scale = _on_the_scale_of(columns, columns[alike])
    if alike.sum() > 2:
        columns, alike = columns[alike | on_scale], alike[alike | on_scale]
    if alike.all():
        return columns
    agreeing = len(columns.values) >= _ROWS_FOR_AGREEMENT and (columns.agreement()[~alike] > _AGREES).all()
    if agreeing and "a property" not in map(_style, columns.headers) and len(columns) >= _PANEL:
        columns.doubts.append(
            f"{columns.table.name}: {columns[~alike]} is taken for a viewer, because its values agree with the other "
            "viewers' votes. Its header is unlike their names. If it holds no votes, leave it out with --ignore-col."
        )
        return columns
    if alike.sum() < 2 or main == "a property" or not columns.graded.all():
        raise _no_evidence(columns)
    raise Doubt(
        f"{columns.table.name}: cannot tell whether {columns[~alike]} holds a viewer's votes. Its name is unlike "
        f"{columns[alike]}.",
        ("If it does not, give {}.", _ignoring(columns[~alike], options)),
        ("If it does, give {}.", {"vote_col": columns.for_flag}),
    )


def _require_one_scale(columns: _Columns, what: str, options: ReadOptions) -> None:
    values, whole = columns.values, columns.whole
    low, high = np.nanmedian(np.nanmin(values, axis=0)), np.nanmedian(np.nanmax(values, axis=0))
    odd = np.abs(np.nanmedian(values, axis=0) - (low + high) / 2) > 1.5 * max(high - low, 4)
    odd &= ~((values >= low) & (values <= high)).any(axis=0) | (len(values) >= 10)  # one slip is no scale
    if len(values) >= 10:  # metrics, each in a range of its own
        odd |= ~whole & ((np.nanmax(values, axis=0) < low) | (np.nanmin(values, axis=0) > high))
    if whole.mean() > 0.75 and high <= 10:  # grades, among which a column of fractions is no viewer
        odd |= np.mean(values % 0.5 != 0, axis=0, where=~np.isnan(values)) > 0.5
    if not odd.any():
        return
    cause = f"{columns.table.name}: the numbers in {columns[odd]} are unlike the other votes."
    if "none" in options.missing:
        columns.doubts.append(f"{cause} They are counted, because of --missing none.")
    elif what == "viewer" and not whole[~odd].any() and not any(map(is_viewer, columns.headers)):
        raise _no_evidence(columns)
    else:
        raise Doubt(
            cause,
            ("If they are no votes, give {}.", _ignoring(columns[odd], options)),
            otherwise="If they are votes, list all the columns of votes with --vote-col.",
        )


def _require_evidence(columns: _Columns, what: str) -> None:
    """Headers such as obs1 or 101 say that a column is a viewer. With other headers, the values must say it."""
    named_as_viewers = sum(is_viewer(name) or not name.strip("0123456789.") for name in columns.headers)
    if what == "stimulus" or 2 * named_as_viewers > len(columns) or _give_the_published_means(columns):
        return
    name, agreement = columns.table.name, columns.agreement()
    styles = set(map(_style, columns.headers))
    few_joined = "joined words" in styles and len(columns) < _PANEL
    unusual = not columns.graded.all() or "a property" in styles or few_joined
    if not columns.whole.any() and any(map(is_metric, columns.table.header)):
        raise _no_evidence(columns)
    if len(columns) > 1 and unusual:
        agree = len(columns) >= _PANEL or (len(columns) > 2 and (agreement > _AGREES).all())
        if "a property" in styles or not agree:
            raise _no_evidence(columns)
        columns.doubts.append(
            f"{name}: {columns} are taken for viewers, but they could also be scores or metrics. If they are viewers, "
            f"--vote-col {columns.for_flag} removes this warning."
        )
    elif len(columns.values) >= _ROWS_FOR_AGREEMENT and len(columns) > 2 and np.nanmedian(agreement) > _AGREES:
        # A column that describes the clips stands before or after the viewers, and need not follow their votes.
        follows = agreement > _DISAGREES
        outer = ~(np.logical_or.accumulate(follows) & np.logical_or.accumulate(follows[::-1])[::-1])
        if outer.any():
            columns.doubts.append(
                f"{name}: {columns[outer]} is taken for a viewer, but its values do not follow the other viewers' "
                "votes. If it holds no votes, leave it out with --ignore-col."
            )


def _no_evidence(columns: _Columns) -> Doubt:
    return Doubt(
        f"{columns.table.name}: nothing shows that the columns {columns} are viewers' votes on one scale.",
        otherwise="If one column holds mean scores, name it with --vote-col in `correlate`, `calibrate` or `bdrate`. "
        "If several columns hold votes, list them all with --vote-col.",
    )


def _ignoring(columns: _Columns, options: ReadOptions) -> dict[str, list[str]]:
    return {"ignore_col": [*options.ignore_col, *map(columns.table.called, columns.places)]}
