"""Choose practice trials that span the range of quality, so that viewers know the range before their votes count."""

from collections import Counter
from collections.abc import Iterable, Sequence

from protocols.design.randomisation import Chance
from protocols.study.clips import Clip


def quality_ranks(clips: Iterable[Clip]) -> dict[Clip, float]:
    """From 0 for the worst clip to 1 for the best: by PSNR, or by bit rate if a clip has no reference.

    It is empty if the clips have not been measured, or are all alike.
    """
    clips = list(clips)
    for measured in ({clip: clip.rough_psnr for clip in clips}, {clip: clip.bitrate_kbps for clip in clips}):
        values = {clip: value for clip, value in measured.items() if value is not None}
        if len(values) == len(measured) and len(levels := sorted(set(values.values()))) > 1:
            ranks = {level: place / (len(levels) - 1) for place, level in enumerate(levels)}
            return {clip: ranks[value] for clip, value in values.items()}
    return {}


def spanning(ranks: dict[Clip, float], count: int, chance: Chance, before: Clip | None = None) -> list[Clip]:
    """The worst clip, the best, and others at even steps between them, in random order.

    They are drawn backwards from the trial that they come `before`, so that no source comes twice in a row.
    """
    targets, drawn = [step / max(1, count - 1) for step in range(count)], list[Clip]()
    while targets:
        shown, source = Counter(drawn), before and before.source
        allowed = [clip for clip in ranks if clip.source != source] or list(ranks)
        fewest = min(shown[clip] for clip in allowed)
        allowed = [clip for clip in allowed if shown[clip] == fewest]
        nearest = {target: _nearest(allowed, ranks, target, chance) for target in targets}
        # An end of the range waits for a turn in which its own clip may come, unless the turns are running out.
        ends = [target for target in targets if target in (0, 1)]
        ready = [target for target in ends if ranks[nearest[target]] == target]
        between = [target for target in targets if target not in ends]
        target = chance.pick([*ready, *between] if len(between) > len(ends) else ready or between or ends)
        targets.remove(target)
        drawn.append(before := nearest[target])
    return drawn[::-1]


def _nearest(clips: Sequence[Clip], ranks: dict[Clip, float], target: float, chance: Chance) -> Clip:
    return min(chance.shuffled(clips), key=lambda clip: round(abs(ranks[clip] - target), 9))
