"""Deal each viewer a share of a test that is too large for one."""

from collections import Counter
from collections.abc import Mapping

from protocols.design.randomisation import Chance
from protocols.study import Study
from protocols.study.clips import Clip
from protocols.study.ratings import RatingSettings


def share(
    study: Study, settings: RatingSettings, order: str = "", votes: Mapping[str, int] | None = None
) -> list[Clip]:
    """The `per_viewer` clips that have the fewest `votes`, spread over sources and systems.

    Everyone also gets the training clips, the null clips and the checks.
    """
    if settings.per_viewer is None:
        return list(study.clip)
    own = [clip for clip in study.clip if clip.training or clip.is_null or clip.stimulus in settings.checks]
    common, sources, systems = {clip.stimulus for clip in own}, Counter[str](), Counter[str]()
    left = Chance(study.seed, "share", order).shuffled(clip for clip in study.clip if clip.stimulus not in common)
    counts = [(votes or {}).get(clip.stimulus, 0) for clip in left]
    for _ in range(min(settings.per_viewer, len(left))):
        best = min(range(len(left)), key=lambda k: (counts[k], sources[left[k].source] + systems[left[k].hrc]))
        own.append(clip := left.pop(best))
        del counts[best]
        sources[clip.source] += 1
        systems[clip.hrc] += 1
    return own
