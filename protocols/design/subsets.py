"""Deal each viewer a share of a test that is too large for one."""

from collections.abc import Mapping

import numpy as np

from protocols.design.randomisation import Chance
from protocols.study import Study
from protocols.study.clips import Clip
from protocols.study.ratings import RatingSettings


class Dealer:
    """It sorts a study's clips out once, for all viewers."""

    def __init__(self, study: Study, settings: RatingSettings) -> None:
        def is_common(clip: Clip) -> bool:
            return not settings.per_viewer or clip.training or clip.is_null or clip.stimulus in settings.checks

        self._seed, self._count, clips = study.seed, settings.per_viewer or 0, study.in_use()
        self._common = [clip for clip in clips if is_common(clip)]
        self._others = [clip for clip in clips if not is_common(clip)]
        self._names = [clip.stimulus for clip in self._others]
        self._sources = np.unique([clip.source for clip in self._others], return_inverse=True)[1]
        self._systems = np.unique([clip.hrc for clip in self._others], return_inverse=True)[1]

    def share(self, order: str = "", votes: Mapping[str, int] | None = None) -> list[Clip]:
        """The `per_viewer` clips that have the fewest `votes`, spread over sources and systems.

        Everyone also gets the training clips, the null clips and the checks.
        """
        chance, known, count = Chance(self._seed, "share", order), votes or {}, min(self._count, len(self._names))
        places = np.argsort([chance.uniform() for _ in self._names], kind="stable")
        sources, systems = self._sources[places], self._systems[places]
        # One vote weighs more than all the clips that a viewer can have of a source and of a system.
        cost = (2.0 * count + 1) * np.array([known.get(name, 0) for name in self._names])[places]
        own = list(self._common)
        for _ in range(count):
            best = cost.argmin()
            own.append(self._others[places[best]])
            cost += sources == sources[best]
            cost += systems == systems[best]
            cost[best] = np.inf
        return own
