"""Draw from the model of `hierarchy`, by Metropolis steps whose sizes adapt (Vihola 2012).

Each level of the model moves both alone and together with all levels below it. The first mixes well where trials are
many, and the second where they are few.
A likelihood only ever decides yes or no, so rounding errors do not grow from step to step.

A cell is one viewer on one clip.
A row of `cells` holds log M, the shape's scores, the score of the viewer's order bias, their lapse rate, and the score
of the difference below which they are not sure.
A row of `clips` holds the first two of those. Arrays are passed one by one, which keeps compiling short.
"""

import math

import numpy as np
from numba import extending

from analysis.scaling.ease.model import STRETCHES, normal_cdf, p_correct
from analysis.scaling.ease.priors import (
    CLIP_SHAPE_SD,
    LOG_Q_SD,
    LOG_SLOPE_SD,
    LOG_SPREAD_SD,
    MOST_SPREAD,
    SHAPE_SIZE,
    STUDY_SHAPE_SD,
    USUAL_SPREAD,
    VIEWER_SHAPE_SD,
)
from analysis.support.arrays import Array, Floats, Ints
from analysis.support.compiling import inlined, kernel

SCORES = np.linspace(-8, 8, 4097)
"""Where the rows of `tables` hold their values."""
THRESHOLD, BIAS, CRITERION, LOG_M_PRIOR = range(4)
CLIP, VIEWER, CELL, SPREAD = range(4)
"""The kinds of move."""
SIZE = 1 + SHAPE_SIZE
_ACCEPTED = 0.3
"""The share of steps that should be taken: between the best rates for one dimension (0.44) and for many (0.23)."""
_FIRST_STEP_IN_LOG_M, _FIRST_STEP_IN_SCORE = 0.15, 0.5
"""About half of each prior's standard deviation. The steps then adapt."""
_MOST_LOG_M = 30.0
"""A wild proposal must not overflow. Compiled code assumes finite numbers, and may accept a step whose gain is NaN."""
_NORMAL = normal_cdf(SCORES)[None]


@inlined
def _at(tables: Floats, which: int, z: float) -> float:
    place = min(max((z + 8) * 256, 0.0), 4095.999)
    index = int(place)
    return float(tables[which, index] + (place - index) * (tables[which, index + 1] - tables[which, index]))


def _normal_cdf_from_table(z):  # type: ignore[no-untyped-def]  # numba wants the signature of what it returns
    return lambda z: _at(_NORMAL, 0, z)


extending.overload(normal_cdf, jit_options={"fastmath": True})(_normal_cdf_from_table)
extending.register_jitable(fastmath=True)(p_correct)


@inlined
def _log_m_prior(tables: Floats, log_m: float) -> float:
    """It goes on falling beyond the table, or an invisible clip would drift away for ever."""
    return _at(tables, LOG_M_PRIOR, log_m) - 3 * max(0.0, abs(log_m) - 8)


@inlined
def _moved(value: float, step: float, sd: float) -> float:
    """What a normal prior's log density gains by a step."""
    return -(value + step / 2) * step / (sd * sd)


@inlined
def _spread_gain(spread: float, step: float) -> float:
    """The same for a step in a spread's logarithm."""
    too_wide = spread * math.exp(step) > MOST_SPREAD
    return -1e100 if too_wide else _moved(math.log(spread / USUAL_SPREAD), step, LOG_SPREAD_SD)


@inlined
def _taken(gain: float) -> bool:
    return gain >= 0 or np.random.random() < math.exp(gain)


@inlined
def _given(total: float, count: float, sd: float, prior_sd: float) -> float:
    """A draw of a normal mean, given the total of its members."""
    precision = count / (sd * sd) + 1 / (prior_sd * prior_sd)
    return total / (sd * sd) / precision + np.random.standard_normal() / math.sqrt(precision)


@kernel
def sample(
    layout: Ints,
    weights: Floats,
    pairs: Ints,
    moves: Ints,
    members: Ints,
    tables: Floats,
    lapses: Floats,
    clips: Floats,
    pooled: bool,
    thinning: int,
    seed: int,
    drawn_clips: Array,
    drawn_cells: Array,
    drawn_viewers: Array,
    drawn_spread: Floats,
    chances: Floats,
) -> None:
    """Start from `clips`, and fill the `drawn` arrays from every `thinning`th sweep, after a third as many to adapt.

    layout: each cell's clip and viewer, where its `weights` and its `pairs` begin and end, and whether its viewer is
        ever not sure.
    pairs: the places of the lower and higher weight, the order shown, and how many answers were right, wrong
        and not sure.
    moves: the kind, which one of that kind, how many numbers move, and where its cells begin and end in `members`.
    lapses: each viewer's rate for each draw. They must change slowly enough for the rest to follow.
    chances: gets each pair's mean chance of a right answer.
    """
    np.random.seed(seed)
    count, kept, viewers = len(layout), len(drawn_spread), lapses.shape[1]
    # Side 0 of these three holds the state, and side 1 holds the proposal.
    cells, scales, fits = np.zeros((2, count, SIZE + 3)), np.zeros((2, len(weights))), np.zeros((2, count))
    steps, noise, step = np.zeros((len(moves), SIZE, SIZE)), np.zeros(SIZE), np.zeros(SIZE)
    sensitivity, spreads, rises = np.zeros(viewers), np.zeros(2), np.zeros(STRETCHES + 1)
    usual_shape = np.zeros(SIZE)
    spreads[0] = spreads[1] = USUAL_SPREAD
    _start(cells, layout, weights, tables, rises, scales, clips, steps)

    adapting = kept // 3 * thinning
    for sweep in range(-adapting, kept * thinning):
        if sweep % thinning == 0:
            for cell in range(count):
                cells[0, cell, SIZE + 1] = cells[1, cell, SIZE + 1] = lapses[sweep // thinning % kept, layout[cell, 1]]
                fits[0, cell] = _fit(cells, layout, cell, pairs, tables, scales, False, chances, 0.0)
        for move in range(len(moves)):
            kind, size, first = moves[move, 0], moves[move, 2], moves[move, 3]
            length = _draw_step(steps, move, size, noise, step)
            gain = _prior_gain(
                moves, move, members[first], step, cells, layout, clips, usual_shape, sensitivity, spreads, pooled
            )
            for place in range(first, moves[move, 4]):
                cell = members[place]
                _propose(moves, move, cell, step, cells, layout, clips, sensitivity)
                if (kind == CLIP and place == first) or (kind == VIEWER and not pooled):
                    level = clips[layout[cell, 0], 0]
                    gain += _log_m_prior(tables, level + step[0]) - _log_m_prior(tables, level)
                if size == SIZE:
                    _reshape(cells, layout, cell, weights, tables, rises, scales)
                fits[1, cell] = _fit(cells, layout, cell, pairs, tables, scales, size == SIZE, chances, 0.0)
                gain += fits[1, cell] - fits[0, cell]

            taken = _taken(gain)
            _settle_cells(moves, move, members, taken, cells, layout, scales, fits, clips, pooled)
            if taken:
                _move_parents(moves, move, members[first], step, layout, clips, sensitivity, spreads, pooled)
            if sweep < 0:
                _adapt(steps, move, size, sweep + adapting + 1, taken, step, noise, length)

        if pooled:
            _move_means(cells, layout, tables, clips, usual_shape, sensitivity, spreads)
        if sweep >= 0 and (sweep + 1) % thinning == 0:
            draw = sweep // thinning
            drawn_spread[draw] = math.hypot(spreads[0], spreads[1]) if pooled else 0.0
            _record(draw, cells, layout, clips, drawn_clips, drawn_cells, drawn_viewers)
            for cell in range(count):
                _fit(cells, layout, cell, pairs, tables, scales, False, chances, 1 / kept)


@inlined
def _start(
    cells: Floats,
    layout: Ints,
    weights: Floats,
    tables: Floats,
    rises: Floats,
    scales: Floats,
    clips: Floats,
    steps: Floats,
) -> None:
    """Put every cell at its clip's M, and give every move its first step sizes."""
    for cell in range(len(layout)):
        cells[0, cell, 0] = cells[1, cell, 0] = clips[layout[cell, 0], 0]
        _reshape(cells, layout, cell, weights, tables, rises, scales)
    for w in range(len(weights)):
        scales[0, w] = scales[1, w]
    for move in range(len(steps)):
        for k in range(SIZE):
            steps[move, k, k] = _FIRST_STEP_IN_SCORE if k else _FIRST_STEP_IN_LOG_M


@inlined
def _draw_step(steps: Floats, move: int, size: int, noise: Floats, step: Floats) -> float:
    """Fill `noise` with standard normal numbers and `step` with the move's step. Return the noise's squared length."""
    length = 1e-12
    for k in range(size):
        noise[k], step[k] = np.random.standard_normal(), 0
        length += noise[k] * noise[k]
    for j in range(size):
        for k in range(size):
            step[j] += steps[move, j, k] * noise[k]
    return length


@inlined
def _prior_gain(
    moves: Ints,
    move: int,
    cell: int,
    step: Floats,
    cells: Floats,
    layout: Ints,
    clips: Floats,
    usual_shape: Floats,
    sensitivity: Floats,
    spreads: Floats,
    pooled: bool,
) -> float:
    """What the log priors gain by a step, except for the prior of M. `cell` is the first cell that it moves."""
    kind, size = moves[move, 0], moves[move, 2]
    gain, clip, viewer = 0.0, layout[cell, 0], layout[cell, 1]
    if kind == CLIP:
        for k in range(1, size):
            gain += _moved(clips[clip, k] - usual_shape[k], step[k], CLIP_SHAPE_SD if pooled else 1.0)
    elif kind == VIEWER:
        gain += _moved(sensitivity[viewer], step[0], spreads[0]) if pooled else 0.0
        gain += _moved(cells[0, cell, SIZE], step[1], 1.0)
        gain += _moved(cells[0, cell, SIZE + 2], step[2], 1.0) if size > 2 else 0.0
    elif kind == CELL:
        gain += _moved(cells[0, cell, 0] - clips[clip, 0] - sensitivity[viewer], step[0], spreads[1])
        for k in range(1, size):
            gain += _moved(cells[0, cell, k] - clips[clip, k], step[k], VIEWER_SHAPE_SD)
    else:
        gain += _spread_gain(spreads[moves[move, 1]], step[0])
    return gain


@inlined
def _propose(
    moves: Ints, move: int, cell: int, step: Floats, cells: Floats, layout: Ints, clips: Floats, sensitivity: Floats
) -> None:
    """Apply a step to side 1 of a cell. A step in a spread stretches all the differences that this spread governs."""
    kind = moves[move, 0]
    if kind == SPREAD:
        level, own = clips[layout[cell, 0], 0], sensitivity[layout[cell, 1]]
        cells[1, cell, 0] += (math.exp(step[0]) - 1) * (cells[0, cell, 0] - level - own if moves[move, 1] else own)
    else:
        for k in range(moves[move, 2]):
            cells[1, cell, SIZE + 2 * (k - 1) if kind == VIEWER and k else k] += step[k]


@inlined
def _settle_cells(
    moves: Ints,
    move: int,
    members: Ints,
    taken: bool,
    cells: Floats,
    layout: Ints,
    scales: Floats,
    fits: Floats,
    clips: Floats,
    pooled: bool,
) -> None:
    """Make both sides of a move's cells equal: to the proposal if the step was taken, and otherwise to the state."""
    new, old = int(taken), 1 - int(taken)
    for place in range(moves[move, 3], moves[move, 4]):
        cell = members[place]
        fits[old, cell] = fits[new, cell]
        for k in range(SIZE + 3):
            cells[old, cell, k] = cells[new, cell, k]
        if taken and moves[move, 2] == SIZE:
            for w in range(layout[cell, 2], layout[cell, 3]):
                scales[0, w] = scales[1, w]
        if not pooled:
            clips[layout[cell, 0], 0] = cells[0, cell, 0]


@inlined
def _move_parents(
    moves: Ints,
    move: int,
    cell: int,
    step: Floats,
    layout: Ints,
    clips: Floats,
    sensitivity: Floats,
    spreads: Floats,
    pooled: bool,
) -> None:
    """Apply a step that was taken to the clip, the viewer or the spread that it belongs to."""
    kind, which = moves[move, 0], moves[move, 1]
    if kind == CLIP:
        for k in range(0 if pooled else 1, moves[move, 2]):
            clips[layout[cell, 0], k] += step[k]
    elif kind == VIEWER:
        sensitivity[layout[cell, 1]] += step[0]
    elif kind == SPREAD:
        growth = math.exp(step[0])
        spreads[which] *= growth
        if which == 0:
            for viewer in range(len(sensitivity)):
                sensitivity[viewer] *= growth


@inlined
def _adapt(
    steps: Floats, move: int, size: int, sweeps: int, taken: bool, step: Floats, noise: Floats, length: float
) -> None:
    """Lengthen a move's steps in a direction that was taken, and shorten them in one that was not."""
    pace = min(0.5, size * (0.5 / sweeps ** (2 / 3)))  # the exponent is the one that Vihola recommends
    for j in range(size):
        for k in range(size):
            steps[move, j, k] += pace * (taken - _ACCEPTED) * step[j] * noise[k] / length


@inlined
def _record(
    draw: int, cells: Floats, layout: Ints, clips: Floats, drawn_clips: Array, drawn_cells: Array, drawn_viewers: Array
) -> None:
    for cell in range(len(layout)):
        clip, viewer = layout[cell, 0], layout[cell, 1]
        drawn_cells[draw, cell] = cells[0, cell, 0]
        for k in range(SIZE):
            drawn_clips[draw, clip, k] = clips[clip, k]
        drawn_viewers[draw, viewer, 0] = cells[0, cell, SIZE]
        drawn_viewers[draw, viewer, 1] = cells[0, cell, SIZE + 2]


@inlined
def _reshape(
    cells: Floats, layout: Ints, cell: int, weights: Floats, tables: Floats, rises: Floats, scales: Floats
) -> None:
    """Side 1's scale for M = 1, as `priors.unit_scales` gives it."""
    t, q = _at(tables, THRESHOLD, cells[1, cell, 1]), math.exp(LOG_Q_SD * min(max(cells[1, cell, 2], -4.0), 4.0))
    for k in range(STRETCHES):
        rises[k + 1] = rises[k] + math.exp(LOG_SLOPE_SD * cells[1, cell, 3 + k])
    for w in range(layout[cell, 2], layout[cell, 3]):
        above = (weights[w] - t) / (1 - t)
        place = STRETCHES * math.exp(q * math.log(above)) if above > 0 else 0.0
        k = min(int(place), STRETCHES - 1)
        scales[1, w] = (rises[k] + (place - k) * (rises[k + 1] - rises[k])) / rises[STRETCHES]


@inlined
def _fit(
    cells: Floats,
    layout: Ints,
    cell: int,
    pairs: Ints,
    tables: Floats,
    scales: Floats,
    reshaped: bool,
    chances: Floats,
    share: float,
) -> float:
    """The log likelihood of a cell's side 1, with that side's `scales` if `reshaped`. `chances` get a `share`."""
    side = 1 if reshaped else 0
    m, fit, product = math.exp(min(cells[1, cell, 0], _MOST_LOG_M)), 0.0, 1.0
    lapse, bias = cells[1, cell, SIZE + 1], _at(tables, BIAS, cells[1, cell, SIZE])
    criterion = layout[cell, 6] * _at(tables, CRITERION, cells[1, cell, SIZE + 2])
    for row in range(layout[cell, 4], layout[cell, 5]):
        bias_shown, right, wrong, unsure = pairs[row, 2] * bias, pairs[row, 3], pairs[row, 4], pairs[row, 5]
        gap = m * (scales[side, pairs[row, 1]] - scales[side, pairs[row, 0]])
        p = _chance(gap, lapse, bias_shown - criterion)
        not_wrong = _chance(gap, lapse, bias_shown + criterion) if criterion else p
        if right + wrong > 8 or product < 1e-150:  # otherwise multiplying is far quicker than a logarithm
            fit += right * math.log(p) + wrong * math.log(1 - not_wrong)
        else:
            for answer in range(right + wrong):
                product *= p if answer < right else 1 - not_wrong
        if unsure:
            fit += unsure * math.log(max(not_wrong - p, 1e-12))
        if share:
            chances[row] += share * (p + not_wrong) / 2
    return fit + math.log(product)


@inlined
def _chance(gap: float, lapse: float, shift: float) -> float:
    return min(max(float(p_correct(gap, lapse, shift)), 1e-12), 1 - 1e-12)


@kernel
def _move_means(
    cells: Floats,
    layout: Ints,
    tables: Floats,
    clips: Floats,
    usual_shape: Floats,
    sensitivity: Floats,
    spreads: Floats,
) -> None:
    """All that lies above the cells, given the cells, so without the likelihood."""
    count, viewers = len(layout), len(sensitivity)
    sums, members = np.zeros((len(clips), SIZE + 1)), np.zeros((viewers, 2))
    for cell in range(count):
        sums[layout[cell, 0], SIZE] += 1
        for k in range(SIZE):
            sums[layout[cell, 0], k] += cells[0, cell, k] - (0.0 if k else sensitivity[layout[cell, 1]])
    for clip in range(len(clips)):
        level = _given(sums[clip, 0], sums[clip, SIZE], spreads[1], 1e9)
        if _taken(_log_m_prior(tables, level) - _log_m_prior(tables, clips[clip, 0])):
            clips[clip, 0] = level
        for k in range(1, SIZE):
            away = sums[clip, k] - sums[clip, SIZE] * usual_shape[k]
            clips[clip, k] = usual_shape[k] + _given(away, sums[clip, SIZE], VIEWER_SHAPE_SD, CLIP_SHAPE_SD)
    for k in range(1, SIZE):
        usual_shape[k] = _given(clips[:, k].sum(), float(len(clips)), CLIP_SHAPE_SD, STUDY_SHAPE_SD)
    for cell in range(count):
        members[layout[cell, 1], 0] += cells[0, cell, 0] - clips[layout[cell, 0], 0]
        members[layout[cell, 1], 1] += 1
    total = 0.0
    for viewer in range(viewers):
        sensitivity[viewer] = _given(members[viewer, 0], members[viewer, 1], spreads[1], spreads[0])
        total += sensitivity[viewer]
    # Less sensitive viewers of more impaired clips would give the same answers. So the panel's mean sensitivity is
    # drawn afresh, without the clips' prior. Otherwise many invisible clips would be explained by nearly blind viewers.
    step, between, within = _given(total, float(viewers), spreads[0], 1e9), 0.0, 0.0
    for clip in range(len(clips)):
        clips[clip, 0] += step
    for viewer in range(viewers):
        sensitivity[viewer] -= step
        between += sensitivity[viewer] * sensitivity[viewer]
    for cell in range(count):
        left = cells[0, cell, 0] - clips[layout[cell, 0], 0] - sensitivity[layout[cell, 1]]
        within += left * left
    for which in range(2):
        size, squares = (count, within) if which else (viewers, between)
        # The best Metropolis step is 2.4 posterior SDs, and the SD of a log spread is 1 / sqrt(2 * size).
        step = 1.7 * np.random.standard_normal() / math.sqrt(size + 1.0)
        gain = _spread_gain(spreads[which], step) - size * step
        if _taken(gain - squares / (2 * spreads[which] * spreads[which]) * (math.exp(-2 * step) - 1)):
            spreads[which] *= math.exp(step)
