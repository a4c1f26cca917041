"""One model of EASE trials over viewers and clips, which pools their likelihoods.

    log M of a viewer and clip = the clip's + the viewer's sensitivity + what is left

The last two are normal, with standard deviations (SDs) that are estimated. A viewer's scale has nearly the clip's
shape, and the clips' shapes have a common mean.

Each viewer has a lapse rate and a position bias, on all their clips. The lapse rate is drawn from what `lapse` finds,
and the rest follows it: left to the model, it would run away wherever no pair is easy. A viewer who is ever not sure
has a criterion too, and says so of any difference that looks smaller.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cache, cached_property

import numpy as np
from scipy import special

from analysis.messages import worker_pool
from analysis.scaling.ease import priors
from analysis.scaling.ease.model import p_correct
from analysis.scaling.ease.panel.shape import FreeShape, Habits
from analysis.scaling.ease.trials import Cell
from analysis.support.arrays import Array, Floats, Ints, Mask
from analysis.support.progress import working
from analysis.support.ties import least
from analysis.tidy.labels import indexed, natural_key

_CHAINS, _BATCHES_A_CHAIN, _DRAWS_A_CHAIN, _PILOT_DRAWS = 2, 3, 750, 150
_THINNING = 3
"""Sweeps for each draw that is kept, in the first run."""
_WANTED_ERRORS = np.array([0.02, 0.05])
"""The sampling error that is accepted in M, and in the upper end of its interval, as a root mean square over clips."""
_MOST_LENGTHENING, _MOST_WORK = 8, 6e7
"""A second run is at most this many times as long as the first, and takes at most this many sweeps × rows of trials."""
_ROWS_A_CELL = 15
"""The moves of one cell take as long as this many rows."""
FAINT_JND = 0.5
"""Below about this, a difference in M matters, and not a ratio."""


@dataclass(frozen=True)
class Draws:
    """From the posterior. The first axis of each array is the draw. All chains stand end to end."""

    clips: Array
    """For each clip: the log of the median viewer's M, and then the shape's scores."""
    cells: Array
    """Each cell's log M."""
    viewers: Array
    """For each viewer: the scores of the position bias and of the criterion."""
    lapses: Floats
    spread: Floats
    """The SD of log M between viewers on one clip. It is zero for a single viewer's own model."""
    chances: Floats
    """The mean chance of a right answer for each row of the cells. Its first axis is the chain."""

    @property
    def mean_m(self) -> Floats:
        """Each clip's mean M over all such viewers."""
        return np.asarray(np.exp(self.clips[:, :, 0] + self.spread[:, None] ** 2 / 2))


class Hierarchy:
    """The model of these cells. Unless it is `pooled`, they are one viewer's, and share only that viewer's habits.

    For a clip in `free_shapes`, that shape's values stand in for the blend weights. The draws depend on the order of
    the cells, so give them `in_sampling_order`.
    """

    def __init__(self, cells: Sequence[Cell], pooled: bool, free_shapes: Mapping[str, FreeShape] | None = None) -> None:
        self.cells, self._pooled = cells, pooled
        self.clip, self.stimuli = indexed(np.array([cell.stimulus for cell in cells]))
        self.viewer = np.unique([cell.attention.place for cell in cells], return_inverse=True)[1]
        self._weights, self._pairs, self._spans = _packed(cells, free_shapes or {})
        self._ever_unsure = np.bincount(self.viewer, [cell.unsure.any() for cell in cells]) > 0
        # A great many trials make a narrow posterior, which takes longer to find.
        self._thinning = _THINNING * (1 + min(4, max(cell.trials for cell in cells) // 1000))

    @cached_property
    def draws(self) -> Draws:
        """If the first run's sampling error is too large, a longer run replaces it."""
        draws = self._run(self._thinning)
        wanted = np.max(np.mean(self.sampling_errors(draws) ** 2, axis=1) / _WANTED_ERRORS**2)
        rows = len(self._pairs) + (_ROWS_A_CELL * len(self.cells) if self._pooled else 0)
        affordable = _MOST_WORK / (self._thinning * _DRAWS_A_CHAIN * rows)
        lengthening = min(math.ceil(1.25 * wanted), int(affordable), _MOST_LENGTHENING)
        return self._run(self._thinning * lengthening) if wanted > 1 and lengthening > 1 else draws

    def pilot(self) -> Draws:
        """A short run, which is enough to place each viewer."""
        return self._chain(0, self._thinning, _PILOT_DRAWS)

    def sampling_errors(self, draws: Draws) -> Floats:
        """The relative standard errors of each clip's M (first row) and of its upper end (second row).

        They come from how far batches of the chains disagree. Chains that have not converged disagree widely.
        """
        batches = np.array_split(np.arange(len(draws.spread)), _CHAINS * _BATCHES_A_CHAIN)
        each = [
            [priors.band(m[batch], np.ones(len(batch)), tilt[batch])[1:] for batch in batches]
            for m, tilt in zip(draws.mean_m.T, self.tilts(draws), strict=True)
        ]
        return np.asarray(np.log(np.add(each, FAINT_JND)).std(axis=1, ddof=1).T / math.sqrt(len(batches)))

    def tilts(self, draws: Draws) -> list[Floats]:
        """For each clip, each draw's `Prior.tilt`, by the mean M of these very viewers."""
        own = (np.exp(draws.cells[:, self.clip == k], dtype=float) for k in range(len(self.stimuli)))
        return [priors.Prior().tilt(m.mean(axis=1)) for m in own]

    def habits(self, draws: Draws) -> Habits:
        """Each cell's posterior medians. The position bias is zero where the table does not tell the order."""
        bias_score, criterion_score = np.median(draws.viewers, axis=0).T
        return Habits(
            np.exp(np.median(draws.cells, axis=0), dtype=float),
            draws.lapses.mean(axis=0)[self.viewer],
            (priors.order_bias(bias_score) * self._knows_order)[self.viewer],
            (priors.criterion(criterion_score) * self._ever_unsure)[self.viewer],
        )

    def order_biases(self) -> Floats:
        """Each cell's, or NaN where the table does not tell the order."""
        return np.where(self._knows_order[self.viewer], self.habits(self.draws).order_bias, np.nan)

    def fit_ps(self) -> Floats:
        """Each cell's own test of fit."""
        chances, spans = self.draws.chances.mean(axis=0), self._spans[:, 2:]
        return np.array([cell.fit_p(chances[a:b]) for cell, (a, b) in zip(self.cells, spans, strict=True)])

    @cached_property
    def _knows_order(self) -> Mask:
        return np.bincount(self.viewer, [cell.rows[:, 2].any() for cell in self.cells]) > 0

    def _run(self, thinning: int) -> Draws:
        # The sampler lets other threads run, and each chain has its own seed.
        with working("Estimating JNDs"), worker_pool(_CHAINS) as pool:
            chains = list(pool.map(lambda seed: self._chain(seed, thinning, _DRAWS_A_CHAIN), range(_CHAINS)))
        return Draws(*(np.concatenate([getattr(chain, field.name) for chain in chains]) for field in fields(Draws)))

    def _chain(self, seed: int, thinning: int, kept: int) -> Draws:
        """Chains start on either side of the first guess, so that their agreement shows convergence."""
        from analysis.scaling.ease.panel import mcmc

        start, viewers = np.zeros((len(self.stimuli), mcmc.SIZE)), len(self._ever_unsure)
        start[:, 0] = self._first_guesses + 0.3 * (-1) ** seed
        known = {viewer: cell.attention.prior for viewer, cell in zip(self.viewer, self.cells, strict=True)}
        scores = _slow_scores(viewers, kept, seed)
        draws = Draws(
            clips=np.zeros((kept, *start.shape), np.float32),
            cells=np.zeros((kept, len(self.cells)), np.float32),
            viewers=np.zeros((kept, viewers, 2)),
            lapses=np.column_stack([known[viewer].lapse(z) for viewer, z in enumerate(scores)]),
            spread=np.zeros(kept),
            chances=np.zeros((1, len(self._pairs))),
        )
        layout = np.column_stack([self.clip, self.viewer, self._spans, self._ever_unsure[self.viewer]])
        moves = _moves(self.clip, self.viewer, self._ever_unsure, self._pooled)
        given = (
            layout,
            self._weights,
            self._pairs,
            *moves,
            _tables(self._pooled),
            draws.lapses,
            start,
            self._pooled,
            thinning,
            seed,
        )
        mcmc.sample(*given, draws.clips, draws.cells, draws.viewers, draws.spread, draws.chances[0])
        return draws

    @cached_property
    def _first_guesses(self) -> Floats:
        """Each clip's likeliest log M on a coarse grid, for a straight scale and a few lapses."""
        low, high, _, right, wrong, _ = self._pairs.T
        clip, ms = np.repeat(self.clip, self._spans[:, 3] - self._spans[:, 2]), np.geomspace(0.3, 30, 15)
        chances = (p_correct(m * (self._weights[high] - self._weights[low]), lapse=0.05) for m in ms)
        costs = np.array([np.bincount(clip, -right * np.log(p) - wrong * np.log1p(-p)) for p in chances])
        return np.log([ms[least(column)] for column in costs.T])


def in_sampling_order(cells: Iterable[Cell]) -> list[Cell]:
    """By clip, and then in an order of the viewers that does not depend on their names."""
    return sorted(cells, key=lambda cell: (natural_key(cell.source), natural_key(cell.hrc), cell.attention.place))


def _slow_scores(viewers: int, draws: int, chain: int) -> Floats:
    """Standard normal scores for each viewer and draw, which rise and fall slowly, and a little together.

    Their common part goes through its whole range once in each batch.
    """
    time, place = (np.arange(draws) + 0.5) / draws, np.arange(viewers + 1)[:, None]
    golden_ratio = (math.sqrt(5) - 1) / 2
    cycles = _BATCHES_A_CHAIN + np.where(place > 0, 1 + (place + chain) % 5, 0)
    phase = time * cycles + (place + chain) * golden_ratio
    common, *own = special.ndtri(np.clip(2 * np.abs(phase % 1 - 0.5), 1e-3, 1 - 1e-3))
    return np.asarray(0.5 * common + math.sqrt(0.75) * np.array(own)) if viewers > 1 else common[None]


def _packed(cells: Sequence[Cell], free_shapes: Mapping[str, FreeShape]) -> tuple[Floats, Ints, Ints]:
    """All cells' weights and pairs end to end, and where each cell's part of the two begins and ends."""
    weights, pairs, spans = list[Floats](), list[Floats](), [[0, 0, 0, 0]]
    for cell in cells:
        (_, weights_end, _, pairs_end), (used, place) = spans[-1], np.unique(cell.rows[:, :2], return_inverse=True)
        weights.append(free_shapes[cell.stimulus].at(used) if cell.stimulus in free_shapes else used)
        counts = cell.rows[:, 3:] - cell.unsure[:, None] / 2, cell.unsure
        pairs.append(np.column_stack([place.reshape(-1, 2) + weights_end, cell.rows[:, 2], *counts]))
        spans.append([weights_end, weights_end + len(used), pairs_end, pairs_end + len(cell.rows)])
    return np.concatenate(weights), np.concatenate(pairs).astype(np.intp), np.array(spans[1:], np.intp)


def _moves(clip: Ints, viewer: Ints, ever_unsure: Mask, pooled: bool) -> tuple[Ints, Ints]:
    """One sweep's moves, and the cells of each. A scale moves whole, and then by its M alone, which is quicker."""
    from analysis.scaling.ease.panel.mcmc import CELL, CLIP, SIZE, SPREAD, VIEWER

    everyone = np.arange(len(clip))
    moves = [(CLIP, k, size, everyone[clip == k]) for k in np.unique(clip) for size in (SIZE, 1)]
    moves += [(VIEWER, k, 2 + int(ever_unsure[k]), everyone[viewer == k]) for k in np.unique(viewer)]
    if pooled:
        moves += [(CELL, k, size, everyone[k : k + 1]) for k in everyone for size in (SIZE, 1)]
        moves += [(SPREAD, k, 1, everyone) for k in range(2)]
    ends = np.cumsum([0, *(len(move[3]) for move in moves)])
    table = np.column_stack([[move[:3] for move in moves], ends[:-1], ends[1:]])
    return np.ascontiguousarray(table, np.intp), np.concatenate([move[3] for move in moves])


@cache
def _tables(pooled: bool) -> Floats:
    """In the order in which `mcmc` names them."""
    from analysis.scaling.ease.panel.mcmc import SCORES as z

    log_m, density = priors.log_m_density(priors.PANEL_TOP_JND if pooled else priors.PAPER_TOP_JND)
    # Its ends slope gently, since a step that ignores this prior may cross them, and must not be flung back.
    level = np.interp(z, log_m, np.log(density)) - 3 * np.abs(z - np.clip(z, log_m[0], log_m[-1]))
    return np.array([priors.threshold(z), priors.order_bias(z), priors.criterion(z), level])
