"""The adaptive procedure for a whole panel and all its clips."""

from collections import Counter
from collections.abc import Iterable

import pandas as pd

from analysis.messages import InputError, listed, suggestion
from analysis.scaling.trial_kinds import judged
from analysis.tidy.labels import TIE
from protocols.design.randomisation import Chance, flipped
from protocols.ease.panel_posterior import MOST_CLIPS, Beliefs
from protocols.ease.panel_tally import Told

_COLUMNS = ["stimulus", "M", "low", "high", "viewers", "trials", "note"]
_SCREEN_AGAIN = 1.1
"""When a new viewer begins, the others are screened again if the answers have grown by this factor."""


class Panel:
    """EASE for a whole panel and all its clips, for use in your own experiment.

    Each trial is chosen for what it tells about the panel's just-noticeable differences (JNDs).

    Parameters
    ----------
    stimuli : list of str
        The names of the clips. A name such as "bottle/low" gives the source and the system.
    seed : int or str
        The seed of the random draws.

    Examples
    --------
    >>> panel = viewlab.Panel(["bottle/low", "bottle/high"], seed=1)
    >>> stimulus, first, second = panel.next_trial("v01")
    >>> panel.record("v01", stimulus, first, second, chosen=2)
    >>> list(panel.estimate().columns[:4])
    ['stimulus', 'M', 'low', 'high']

    References
    ----------
    A. B. Watson and L. Kreslake, Measurement of visual impairment scales for digital video, 2001.
    The manual: docs/methods/jnd.md.
    """

    def __init__(self, stimuli: Iterable[str], *, seed: int | str = 0) -> None:
        self._stimuli = [stimuli] if isinstance(stimuli, str) else list(stimuli)
        if not 1 <= len(self._stimuli) <= MOST_CLIPS:
            raise InputError(f"A panel takes from 1 to the limit of {MOST_CLIPS:,} stimuli.")
        if twice := [name for name, count in Counter(self._stimuli).items() if count > 1]:
            raise InputError(f"Name each stimulus once, and not {listed(twice)} twice.")
        self._numbers = {name: number for number, name in enumerate(self._stimuli)}
        self._seed, self._beliefs = seed, Beliefs(len(self._stimuli))
        self._rows: list[tuple[str, int, float, float, int]] = []
        self._screened_at = 0
        self._counts, self._last = Counter[str](), dict[str, int]()

    def next_trial(self, viewer: str) -> tuple[str, float, float]:
        """Choose a viewer's next trial. This changes nothing in the panel.

        Parameters
        ----------
        viewer : str
            The viewer's id.

        Returns
        -------
        tuple
            The stimulus, and its two blend weights in the order in which to show them.
        """
        name, count = str(viewer), self._counts[str(viewer)]
        clip, (low, high) = self._beliefs.best(name, Chance("panel", self._seed, name, count), self._last.get(name))
        first, second = (high, low) if flipped(count, "panel", self._seed, name) else (low, high)
        return self._stimuli[clip], first, second

    def record(self, viewer: str, stimulus: str, first: float, second: float, chosen: int) -> None:
        """Add the answer to a pair. Any pair is allowed.

        Parameters
        ----------
        viewer : str
            The viewer's id.
        stimulus : str
            The name of the clip.
        first : float
            The blend weight that was shown first.
        second : float
            The blend weight that was shown second.
        chosen : int
            Which looked more impaired: 1 or 2. It is 0 if the viewer was not sure.
        """
        if stimulus not in self._numbers:
            raise InputError(f"The panel has no stimulus '{stimulus}'. {suggestion(str(stimulus), self._stimuli)}")
        if not (0 <= first <= 1 and 0 <= second <= 1 and first != second):
            raise InputError(f"A trial needs two different blend weights from 0 to 1, not {first} and {second}.")
        if chosen not in (1, 2, TIE):
            raise InputError(f"chosen must be 1 or 2, or {TIE} for not sure, and not {chosen}.")
        self._rows.append((str(viewer), self._numbers[stimulus], float(first), float(second), int(chosen)))
        if not self._counts[str(viewer)] and len(self._rows) > _SCREEN_AGAIN * self._screened_at:
            self._beliefs.screen()
            self._screened_at = len(self._rows)
        self._beliefs.tell([Told(str(viewer), self._numbers[stimulus], judged(first, second, chosen))])
        self._counts[str(viewer)] += 1
        self._last[str(viewer)] = self._numbers[stimulus]

    def estimate(self, *, borrow: bool = True, votes: pd.DataFrame | None = None) -> pd.DataFrame:
        """Estimate the JNDs of every clip. This takes some seconds.

        Parameters
        ----------
        borrow : bool
            Let related clips inform each other, as in `jnd_table`.
        votes : DataFrame, optional
            Ratings of the same stimuli to borrow from, with `stimulus` and `vote`.

        Returns
        -------
        DataFrame
            One row for each `stimulus`. `M` is the mean JNDs of all such viewers, in a 95% interval from `low` to
            `high`. There are also `viewers`, `trials` and `note`. A clip with no answers is blank.
        """
        from analysis.scaling import jnd_table

        if not self._rows:
            raise InputError("Record at least one answer before asking for an estimate.")
        names = pd.DataFrame([str(name).rpartition("/")[::2] for name in self._stimuli], columns=["source", "hrc"])
        # Numbers stand for the names, which may be anything.
        parts = names.apply(lambda column: pd.factorize(column)[0]).astype(str)
        parts["hrc"] += parts.groupby(["source", "hrc"]).cumcount().map(lambda twin: "'" if twin else "")
        known = dict(zip(self._stimuli, parts["source"] + "/" + parts["hrc"], strict=True))
        trials = pd.DataFrame(self._rows, columns=["viewer", "clip", "first", "second", "chosen"])
        pairs = trials.join(parts, "clip").drop(columns="clip").assign(procedure="panel")
        rated = None if votes is None else votes.assign(stimulus=votes["stimulus"].map(known))
        table = jnd_table(pairs, by="clip", borrow=borrow, votes=rated).set_index("stimulus").reindex(known.values())
        table = table.fillna({"viewers": 0, "trials": 0, "note": "no answers"}).astype({"viewers": int, "trials": int})
        return table.assign(stimulus=self._stimuli)[_COLUMNS].reset_index(drop=True)
