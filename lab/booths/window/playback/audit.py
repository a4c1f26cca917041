"""Account for every frame of the clips that run at once."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from lab.store.saving.records import Presentation
from lab.video.render.buffer import Reel


class Audit:
    """What became of each clip's frames, while it was up."""

    def __init__(self, up: Sequence[int], began: float) -> None:
        self._shown, self._dropped, self._late = Counter(set(up)), Counter[int](), Counter[int]()
        self._seconds, self._up, self._since, self._was_late = defaultdict[int, float](float), set(up), began, False

    def drop(self, up: Sequence[int]) -> None:
        self._dropped.update(set(up))

    def change(self, up: Sequence[int], at: float) -> None:
        for clip in self._up:
            self._seconds[clip] += at - self._since
        self._up, self._since, self._was_late = set(up), at, False
        self._shown.update(self._up)

    def late(self) -> None:
        """The frame that is up came late, or stays too long."""
        self._late.update(() if self._was_late else self._up)
        self._was_late = True

    def all_late(self) -> None:
        """The whole presentation had the wrong length."""
        self._late = self._shown.copy()

    def presentations(self, reel: Reel, names: Sequence[str]) -> list[Presentation]:
        return [
            Presentation(
                name,
                showing.weight,
                *(self._shown[clip], self._dropped[clip], self._late[clip]),
                round(self._seconds[clip], 5),
                "{}x{}".format(*showing.lead.size),
            )
            for clip, (name, showing) in enumerate(zip(names, reel.showings, strict=True))
        ]
