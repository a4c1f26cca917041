"""Lay out a rating test: which clips go in which session, the checks and training, and their order."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

from protocols.design.practice import quality_ranks, spanning
from protocols.design.randomisation import Chance
from protocols.study.clips import Clip
from protocols.study.ratings import RatingSettings
from protocols.trials import Role

Playlist = list[tuple[Role, Clip]]


def session_sizes(clips: int, sessions: int) -> list[int]:
    """Equal sessions and a last one that is up to a tenth shorter, as ITS had; failing that, an even split."""
    size = math.ceil(clips / sessions)
    last = clips - size * (sessions - 1)
    if last >= 0.9 * size:
        return [size] * (sessions - 1) + [last]
    return [clips // sessions + (index < clips % sessions) for index in range(sessions)]


def playlists(
    clips: Sequence[Clip], trainers: Sequence[Clip], settings: RatingSettings, panel: Chance, viewer: Chance
) -> list[Playlist]:
    """One playlist a session. `panel` draws what all viewers share: the clips seen in every session."""
    across = _varied(clips, panel)[: settings.repeats_across]
    others = [clip for clip in clips if clip not in across]
    seen: set[str] = set()
    sessions = []
    for number, dealt in enumerate(_deal(others, session_sizes(len(others), settings.sessions), viewer)):
        load = Counter(clip.source for clip in [*across, *dealt])
        scored = [*across, *dealt]
        for _ in range(min(settings.repeats_within, len(dealt))):  # from the least crowded sources
            again = min(viewer.shuffled(dealt), key=lambda clip: load[clip.source])
            dealt.remove(again)
            load[again.source] += 1
            scored.append(again)
        count = settings.training_later if number else settings.training
        lone_trainer = trainers[0].source if count and len({c.source for c in trainers}) == 1 else None
        ordered = spread(scored, viewer, after=lone_trainer)
        if settings.training_range:  # with draws of its own, so that no scored trial depends on a measure of quality
            own, ranks = Chance(viewer.uniform()), quality_ranks(trainers)
            training = spanning(ranks, count, own, ordered[0]) if ranks else _training(trainers, count, ordered[0], own)
        else:
            training = _training(trainers, count, ordered[0], viewer)
        playlist: Playlist = [("training", clip) for clip in training]
        for clip in ordered:
            playlist.append(("repeat" if clip.stimulus in seen else "test", clip))
            seen.add(clip.stimulus)
        sessions.append(playlist)
    return sessions


def spread(clips: Sequence[Clip], chance: Chance, after: str | None = None) -> list[Clip]:
    """A random order in which the same source comes twice running as seldom as it can."""
    left = chance.shuffled(clips)
    counts = Counter(clip.source for clip in left)
    order: list[Clip] = []
    while left:
        crowded, count = counts.most_common(1)[0]
        if 2 * count > len(left) and crowded != after:  # it needs every other place from here on
            allowed = [index for index, clip in enumerate(left) if clip.source == crowded]
        else:
            allowed = [index for index, clip in enumerate(left) if clip.source != after]
        allowed = allowed or [index for index, clip in enumerate(left) if [clip] != order[-1:]] or [0]
        order.append(left.pop(chance.pick(allowed)))
        after = order[-1].source
        counts[after] -= 1
    return order


def _by_source(clips: Sequence[Clip], chance: Chance) -> list[list[Clip]]:
    groups: dict[str, list[Clip]] = {}
    for clip in chance.shuffled(clips):
        groups.setdefault(clip.source, []).append(clip)
    return list(groups.values())


def _varied(clips: Sequence[Clip], chance: Chance) -> list[Clip]:
    """A random order that visits every source before it returns to one."""
    return [clip for lap in zip_longest(*_by_source(clips, chance)) for clip in lap if clip]


def _deal(clips: Sequence[Clip], sizes: list[int], chance: Chance) -> list[list[Clip]]:
    """Deal each source's clips round the sessions, so that no session is crowded with one source."""
    hands: list[list[Clip]] = [[] for _ in sizes]
    seats = chance.shuffled(index for index, size in enumerate(sizes) if size)
    for group in _by_source(clips, chance):
        for clip in group:
            hands[min(seats, key=lambda index: len(hands[index]) / sizes[index])].append(clip)
    return hands


def _training(pool: Sequence[Clip], count: int, before: Clip, chance: Chance) -> list[Clip]:
    """Draw training trials backwards from the first scored one, covering as many systems as they can."""
    drawn: list[Clip] = []
    for _ in range(count):
        hrcs, stimuli = Counter(c.hrc for c in drawn), Counter(c.stimulus for c in drawn)
        before = min(
            chance.shuffled(pool),
            key=lambda c: (c.source == before.source, c == before, hrcs[c.hrc], stimuli[c.stimulus]),
        )
        drawn.append(before)
    return drawn[::-1]
