"""Find the reference frame that each test frame was made from, and where the test clip slips."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from analysis.support.arrays import Array, Floats
from lab.video.align.frame_signatures import MAX_SHIFT, clearly_better, misfit
from lab.video.align.pairing import Pair
from lab.video.align.timeline import Timeline, slack_s

_MOST_SLIP = 900
_SLIP_COST, _START_COST = 6.0, 1.0
"""In the units of `_evidence`, where a frame that matches perfectly has 4."""


@dataclass(frozen=True)
class Slip:
    """From `place` in the test clip's timeline, it is `lead` reference frames early. Before, it was `former`."""

    place: int
    lead: int
    former: int


@dataclass(frozen=True, eq=False)
class Match:
    shows: Array
    """For each place in the test clip's timeline, one in the reference's. It may lie outside."""
    lead: int = 0
    """How many reference frames early the test clip is at its start."""
    slips: tuple[Slip, ...] = ()


def match(pair: Pair, reference: Array, test: Array) -> Match:
    """Takes each file's thumbnails. Their changes from frame to frame are compared, by Viterbi's algorithm.

    The pictures themselves would mislead, since an encoder lets a quiet scene lag behind.
    """
    ours, theirs = pair.reference.timeline, pair.test.timeline
    a, b = (
        seen[line.frames[line.frames < len(seen)]].reshape(-1, np.prod(seen.shape[1:])).astype(float)
        for seen, line in ((reference, ours), (test, theirs))
    )
    due = _due(ours, theirs)
    if min(len(a), len(b)) < 4:
        return Match(due)
    a, b = a - a.mean(axis=0), b - a.mean(axis=0)
    reach = min(_MOST_SLIP, max(len(a), int(due[len(b) - 1])))
    leads = np.arange(-reach, reach + 1)
    path = _likeliest(_evidence(a, b, due[: len(b)], leads), leads)
    edges = [0, *(np.flatnonzero(np.diff(path)) + 1), len(path)]
    least = max(1.0, 0.98 * float(ours.rate / theirs.rate))  # a slower clip may take any frame of those it stands for
    shows, first, lead, slips = due.copy(), 0, 0, list[Slip]()
    for start, end in pairwise(edges):
        new, places = int(path[start]), np.arange(start + 1, end + 1)
        if abs(new - lead) < least or not _fits_better(a, b, due, places, new, lead, whole=len(edges) == 2):
            continue
        if start == 0:
            shows, first = due + new, new
        else:
            window = range(max(slips[-1].place + 1 if slips else 1, start - abs(new - lead) - 8), min(end, start + 9))
            window = range(window.start, min(end + 1, window.stop + abs(new - lead)))
            place = min(window, key=lambda at: _distance(a, b, _slipped(shows, due + new, at), window))
            shows = _slipped(shows, due + new, place)
            slips.append(Slip(place, new, lead))
        lead = new
    return Match(shows, first, tuple(slips))


def by_content(pair: Pair, found: Match) -> Pair:
    """Each test frame at the time of the reference frame that it was made from. Stalls are gone from it."""
    ours, theirs = pair.reference.timeline, pair.test.timeline
    places, firsts = np.unique(found.shows, return_index=True)
    inside = (places >= 0) & (places < len(ours))
    if not inside.any():
        return pair
    places, firsts = places[inside], firsts[inside]
    ends = np.append(places, min(len(ours), places[-1] + max(1, round(ours.rate / theirs.rate))))
    steady = ours.steady and bool((np.diff(ends) == 1).all())
    retimed = Timeline(theirs.frames[firsts], ours.times[ends], min(ours.rate, theirs.rate), steady)
    reference = replace(pair.reference, timeline=ours.skipping(int(places[0])))
    return replace(pair, reference=reference, test=replace(pair.test, timeline=retimed))


def _due(ours: Timeline, theirs: Timeline) -> Array:
    """The reference's place at each of the test clip's moments, as if it went on for ever."""
    if ours.keeps_step_with(theirs):
        return np.arange(len(theirs))
    moments = theirs.moments[:-1] + slack_s(ours, theirs)
    beyond = np.maximum(0, (moments - ours.length_s) // ours.period_s).astype(int)
    return np.asarray(np.searchsorted(ours.moments, moments, "right") - 1 + beyond)


def _evidence(a: Floats, b: Floats, due: Array, leads: Array) -> Floats:
    """For each change of the test clip and each lead, how like the reference's change it is. 0 says nothing."""
    changes = np.diff(b, axis=0)
    cross, gram, energies = changes @ a.T, a @ a.T, (changes**2).sum(axis=1)
    floor, found = 1e-4 * a.shape[1], np.zeros((len(changes), len(leads)))
    for k, energy in enumerate(energies):
        usable = (due[k] + leads >= 0) & (due[k + 1] + leads < len(a))
        before, now = due[k] + leads[usable], due[k + 1] + leads[usable]
        theirs = np.maximum(0, gram[now, now] + gram[before, before] - 2 * gram[now, before])
        # Where the two changes differ in size, they are less alike than their correlation says.
        likeness = 2 * (cross[k, now] - cross[k, before]) / (energy + theirs + floor)
        found[k, usable] = -np.log((1.02 - np.clip(likeness, 0, 1)) / 1.02)
    return found


def _likeliest(evidence: Floats, leads: Array) -> Array:
    distance = 1e-3 * np.abs(leads)  # of equal matches, as in a scene that repeats, take the nearest
    best = -np.where(np.abs(leads) > MAX_SHIFT, 2 * _SLIP_COST, _START_COST * (leads != 0)) - distance
    slipped, origins = np.zeros(evidence.shape, bool), np.zeros(len(evidence), int)
    for k, row in enumerate(evidence):
        origins[k] = origin = int(best.argmax())
        slipping = best[origin] - _SLIP_COST - 1e-3 * np.abs(leads - leads[origin])
        slipped[k] = slipping > best
        best = np.maximum(best, slipping) + row
    path, state = np.empty(len(evidence), int), int(best.argmax())
    for k in reversed(range(len(evidence))):
        path[k] = leads[state]
        state = origins[k] if slipped[k, state] else state
    return path


def _fits_better(a: Floats, b: Floats, due: Array, places: Array, new: int, old: int, whole: bool) -> bool:
    def misfit_at(lead: int) -> float:
        own = places[(due[places - 1] + lead >= 0) & (due[places] + lead < len(a))]
        least = max(3, min(len(a), len(b)) // 2 if whole else 0)
        return misfit(a[due[own] + lead] - a[due[own - 1] + lead], b[own] - b[own - 1], least)

    return clearly_better(misfit_at(new), misfit_at(old)) and not (whole and abs(new) > MAX_SHIFT)


def _slipped(before: Array, after: Array, place: int) -> Array:
    """A clip never goes back, so it holds its frame until it has fallen far enough behind."""
    return np.append(before[:place], np.maximum(after[place:], before[place - 1]))


def _distance(a: Floats, b: Floats, shows: Array, window: range) -> float:
    places = np.arange(window.start - 1, window.stop)
    return float((np.diff(b[places] - a[np.clip(shows[places], 0, len(a) - 1)], axis=0) ** 2).sum())
