"""Put the scores of several tests on one scale, through the clips that the tests share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.messages import InputError, counted, listed, log
from analysis.ratings.vote_arrays import scored, t95
from analysis.support.arrays import Floats
from analysis.tidy.dimensions import require_one_dimension
from analysis.tidy.labels import indexed, is_simulated, marked, require_viewers

_DRAWS, _LEAST_COMMON, _LEAST_CORRELATION = 1000, 4, 0.8


def linked_scores(tests: Mapping[str, pd.DataFrame], *, common: Sequence[str] | None = None) -> pd.DataFrame:
    """Compute mean opinion scores (MOS) of several tests on one scale, which is that of the first test.

    Each later test gets a gain and an offset. They give its common clips the mean and the spread that those clips have
    in the first test. The 95% intervals include the error of this link. Viewers of different tests are different
    people, even if they have the same id.

    Parameters
    ----------
    tests : dict of str to DataFrame
        The votes of each test, under the test's name.
    common : list of str, optional
        The sources that the tests share. Their clips are matched by `source` and `hrc`. By default, clips that have
        the same `stimulus` in two tests are taken to be the same clip.

    Returns
    -------
    DataFrame
        A row for each clip, with its `test`, `stimulus`, `source`, `hrc`, `n`, `mos` and `ci95`. `mos_unlinked` is its
        score in its own test. A `common` clip has one row, with the votes of all its tests. `simulated` marks the
        scores of simulated viewers.

    Examples
    --------
    >>> votes = viewlab.read_votes("votes.csv")
    >>> first = votes["viewer"].isin(votes["viewer"].unique()[:12])
    >>> len(viewlab.linked_scores({"lab A": votes[first], "lab B": votes[~first]}))
    24

    References
    ----------
    The manual, docs/methods/mean-scores.md.
    """
    if len(tests) < 2:
        raise InputError("--link joins two or more tests. Give a file or a study for each.")
    if len({is_simulated(votes) for votes in tests.values()}) > 1:
        raise InputError("Some of these tests have simulated viewers and others have people. They cannot be linked.")
    random = np.random.default_rng(0)
    first, *others = (_Test.of(name, votes, common, random) for name, votes in tests.items())
    rows, draws = [first.clips.assign(identity=first.clips["key"].fillna(first.clips["own"]))], [first.means]
    for test in others:
        shared = test.clips["key"].notna() & test.clips["key"].isin(first.clips["key"])
        rows.append(test.clips.assign(identity=test.clips["key"].where(shared, test.clips["own"])))
        draws.append(_on_scale_of(first, test, shared.to_numpy(), common is not None, random))
    table = _pooled(pd.concat(rows, ignore_index=True), np.hstack(draws))
    return marked(table, *tests.values())


@dataclass(frozen=True)
class _Test:
    """`means` has a column for each clip. Its first row is the panel's, and the others are of reweighted panels."""

    name: str
    clips: pd.DataFrame
    means: Floats

    @classmethod
    def of(cls, name: str, votes: pd.DataFrame, common: Sequence[str] | None, random: np.random.Generator) -> "_Test":
        require_viewers(votes, "Linking")
        require_one_dimension(votes, "Linking")
        votes = scored(votes)
        clips = votes.drop_duplicates("stimulus").filter(["stimulus", "source", "hrc"]).reset_index(drop=True)
        by_viewer = votes.pivot_table("vote", "viewer", "stimulus")
        by_votes = np.lexsort(by_viewer.round(9).to_numpy(float).T)  # so that the viewers' names change no draw
        each = by_viewer[clips["stimulus"]].to_numpy(float)[by_votes]
        weights = np.vstack([np.ones(len(each)), random.exponential(size=(_DRAWS, len(each)))])
        means = weights @ np.nan_to_num(each) / (weights @ np.isfinite(each))
        n = np.isfinite(each).sum(axis=0)
        means = means[0] + (means - means[0]) * np.sqrt((n + 1) / np.maximum(1, n - 1))  # to the variance s²/n
        own = [f"{name}\0{stimulus}" for stimulus in clips["stimulus"]]
        return cls(
            name, clips.assign(test=name, n=n, mos_unlinked=means[0], key=_keys(name, clips, common), own=own), means
        )


def _keys(name: str, clips: pd.DataFrame, common: Sequence[str] | None) -> pd.Series:
    """What a clip is called in every test that has it."""
    if common is None:
        return clips["stimulus"]
    if not {"source", "hrc"} <= set(clips):
        raise InputError(f"{name}: --common needs each clip's source and system. Give --source-col and --hrc-col.")
    if lacking := [source for source in map(str, common) if source not in set(clips["source"])]:
        raise InputError(
            f"{name}: has no source {listed(lacking)}. Its sources are {listed(clips['source'].unique(), 20)}."
        )
    keys = (clips["source"] + "/" + clips["hrc"]).where(clips["source"].isin(list(map(str, common))))
    if keys.dropna().duplicated().any():
        raise InputError(
            f"{name}: several clips have the same source and system. Add what tells them apart to --hrc-col."
        )
    return keys


def _on_scale_of(first: _Test, test: _Test, shared: np.ndarray, stated: bool, random: np.random.Generator) -> Floats:
    """The common clips are reweighted too, because another common set would give another link."""
    advice = "" if stated else " Name the sources that they share with --common, such as --common 11,12."
    if shared.sum() < _LEAST_COMMON:
        raise InputError(
            f"{first.name} and {test.name} share {counted(int(shared.sum()), 'clip')}, and a link needs "
            f"{_LEAST_COMMON}.{advice}"
        )
    places = {key: place for place, key in enumerate(first.clips["key"])}
    x, y = test.means[:, shared], first.means[:, [places[key] for key in test.clips["key"][shared]]]
    correlation = np.corrcoef(x[0], y[0])[0, 1] if np.ptp(x[0]) and np.ptp(y[0]) else 0
    if correlation < _LEAST_CORRELATION:
        raise InputError(
            f"The scores of the {shared.sum()} clips that {first.name} and {test.name} share have a correlation of "
            f"{correlation:.2f}, and a link needs {_LEAST_CORRELATION}. Different clips may have the same name.{advice}"
        )
    weights = np.vstack([np.ones(x.shape[1]), random.exponential(size=(_DRAWS, x.shape[1]))])
    weights = weights[:, indexed(test.clips["key"][shared])[0]]  # so that the order of the rows changes no draw
    mean_x, mean_y = (np.average(side, 1, weights, keepdims=True) for side in (x, y))
    gain = np.sqrt(np.average((y - mean_y) ** 2, 1, weights) / np.average((x - mean_x) ** 2, 1, weights))[:, None]
    log.info(
        f"On the scale of {first.name}, a score x of {test.name} is {gain[0, 0]:.3f}·x "
        f"{(mean_y - gain * mean_x)[0, 0]:+.3f}. "
        f"Their {shared.sum()} common clips have a correlation of {correlation:.2f}."
    )
    linked = mean_y + gain * (test.means - mean_x)
    disagreement = _disagreement(y - gain[0] * x)
    linked[1:] += random.normal(0, disagreement, linked[1:].shape)
    return np.asarray(linked)


def _disagreement(gaps: Floats) -> float:
    """The SD by which two tests differ on a common clip, beyond what their choice of viewers explains.

    Real labs do differ so, through their displays and their other clips. Every linked clip may differ as much.
    """
    gaps = gaps - gaps.mean(axis=1, keepdims=True)
    seen, expected = np.sum(gaps[0] ** 2) / (gaps.shape[1] - 2), gaps[1:].var(axis=0).mean()
    return float(np.sqrt(max(0, seen - expected)))


def _pooled(rows: pd.DataFrame, draws: Floats) -> pd.DataFrame:
    """One row for each clip, whose tests are weighted by their votes."""
    each = rows.groupby("identity", sort=False)
    shares = (rows["n"] / each["n"].transform("sum")).to_numpy()
    pooled = pd.DataFrame((draws * shares).T).groupby(rows["identity"], sort=False).sum().to_numpy()
    table = each[[name for name in ("test", "stimulus", "source", "hrc") if name in rows]].first()
    is_common, n = each.size() > 1, each["n"].sum()
    return table.assign(
        test=table["test"].mask(is_common, "common"),
        n=n,
        mos=pooled[:, 0],
        ci95=pooled[:, 1:].std(axis=1, ddof=1) * t95(each["n"].max().to_numpy()),
        mos_unlinked=each["mos_unlinked"].first().mask(is_common),
        common=is_common,
    ).reset_index(drop=True)
