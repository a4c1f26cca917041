"""What a panel compares: the blends of each clip, or the real encodes of each ladder. Both are numbered scales."""

from collections.abc import Sequence
from typing import NamedTuple

from analysis.ladders.levels import lower_is_better_by_name
from analysis.messages import listed, suggestion
from analysis.tidy.stimuli import BITRATE
from analysis.tidy.study_trials import REFERENCE
from protocols.design.attention_checks import Side
from protocols.ease.ladder_posterior import LadderBeliefs
from protocols.ease.panel_posterior import Beliefs
from protocols.study.clips import Clip
from protocols.study.methods import EaseSettings

MOST_LADDERS, LEAST_LEVELS, MOST_LEVELS = 200, 2, 60


class Place(NamedTuple):
    """A pair on one scale. Each side has a weight, from 0 for the reference to 1."""

    scale: int
    first: float
    second: float


class Blends:
    def __init__(self, settings: EaseSettings, clips: Sequence[Clip]) -> None:
        self._settings, self.clips = settings, clips
        self._numbers = {clip.stimulus: number for number, clip in enumerate(clips)}

    def __len__(self) -> int:
        return len(self.clips)

    def beliefs(self) -> Beliefs:
        return Beliefs(len(self.clips), self._settings.selection_version)

    def side(self, scale: int, weight: float, other_weight: float) -> Side:
        return self.clips[scale], weight

    def impairment(self, side: Side) -> float:
        return side[1]

    def place(self, stimulus: str, other: str | None, first: float, second: float) -> Place | None:
        """Of a stored answer. None if its clip is set aside."""
        return Place(self._numbers[stimulus], first, second) if stimulus in self._numbers else None


class Ladders:
    """A ladder is the clips of one source and codec. A level's weight is its rank from the best, as a share of all."""

    def __init__(self, column: str, clips: Sequence[Clip]) -> None:
        self.clips = clips
        ladders = (_in_order(own, column) for own in _by_ladder(clips).values())
        self.ladders = [ladder for ladder in ladders if ladder]
        self._ranks = {
            clip.stimulus: (number, rank / len(ladder))
            for number, ladder in enumerate(self.ladders)
            for rank, clip in enumerate(ladder, 1)
        }

    def __len__(self) -> int:
        return len(self.ladders)

    def beliefs(self) -> LadderBeliefs:
        return LadderBeliefs([len(ladder) for ladder in self.ladders])

    def name(self, scale: int) -> str:
        return _name_of(self.ladders[scale][0])

    def side(self, scale: int, weight: float, other_weight: float) -> Side:
        """The reference is shown as that of the clip on the other side."""
        ladder = self.ladders[scale]
        return ladder[round((weight or other_weight) * len(ladder)) - 1], float(weight > 0)

    def impairment(self, side: Side) -> float:
        clip, weight = side
        return weight * self._ranks.get(clip.stimulus, (0, 1))[1]

    def place(self, stimulus: str, other: str | None, first: float, second: float) -> Place | None:
        """Of a stored answer. None if one of its clips is set aside, or they are no longer in one ladder."""
        one, two = self._ranks.get(stimulus), self._ranks.get(other or stimulus)
        if one is None or two is None or one[0] != two[0]:
            return None
        return Place(one[0], first * one[1], second * two[1])


def scales_of(settings: EaseSettings, clips: Sequence[Clip]) -> Blends | Ladders:
    return Ladders(settings.levels, clips) if settings.levels else Blends(settings, clips)


def ladder_problems(column: str, clips: Sequence[Clip]) -> list[str]:
    known = {BITRATE, *(name for clip in clips for name in clip.columns)}
    if column not in known:
        return [f"[ease] levels names '{column}', which is no column of the clips. {suggestion(column, known)}"]
    ladders, problems = _by_ladder(clips), []
    # A bit rate is only known once the files have been opened.
    to_know = [clip for clip in clips if column != BITRATE or column in clip.columns or clip.rough_psnr is not None]
    if lacking := [clip.stimulus for clip in to_know if _level(clip, column) is None]:
        problems.append(f"[ease] levels needs a number in '{column}' for {listed(lacking)}. Fill it in.")
    if named := [clip.stimulus for clip in clips if clip.hrc == REFERENCE or clip.is_null]:
        problems.append(f"[ease] shows the reference by itself, so {listed(named)} can be no level. Leave it out.")
    if short := [name for name, own in ladders.items() if len(own) < LEAST_LEVELS]:
        problems.append(
            f"[ease] levels compares the encodes of one source and codec, and {listed(short)} has only one. Add more."
        )
    if long := [name for name, own in ladders.items() if len(own) > MOST_LEVELS]:
        problems.append(f"[ease] {listed(long)} is over the limit of {MOST_LEVELS} levels. Choose some with stimuli.")
    if len(ladders) > MOST_LADDERS:
        problems.append(f"[ease] a panel takes at most {MOST_LADDERS} ladders. Choose some clips with stimuli.")
    for name, own in ladders.items():
        levels = [_level(clip, column) for clip in own]
        twins = [clip.hrc for clip, at in zip(own, levels, strict=True) if at is not None and levels.count(at) > 1]
        if twins:
            problems.append(
                f"[ease] in {name}, {listed(twins)} have the same {column}. Leave one out, or give each ladder its own "
                "codec."
            )
        if len({(clip.reference, clip.start_s, clip.end_s) for clip in own}) > 1:
            problems.append(f"[ease] the clips of {name} need the same reference, start_s and end_s to form a ladder.")
    return problems


def _by_ladder(clips: Sequence[Clip]) -> dict[str, list[Clip]]:
    ladders: dict[str, list[Clip]] = {}
    for clip in clips:
        ladders.setdefault(_name_of(clip), []).append(clip)
    return ladders


def _name_of(clip: Clip) -> str:
    columns = {name.casefold(): value for name, value in clip.columns.items()}
    codec = columns.get("codec", columns.get("encoder"))
    return f"{clip.source} ({codec})" if codec else clip.source


def _level(clip: Clip, column: str) -> float | None:
    if column not in clip.columns:
        return clip.bitrate_kbps if column == BITRATE else None
    try:
        level = float(clip.columns[column].replace(",", "."))
    except ValueError:
        return None
    return level if abs(level) < float("inf") else None


def _in_order(clips: Sequence[Clip], column: str) -> list[Clip]:
    """From the best to the worst, without the clips whose level is not known yet.

    A forecast may come before any file was opened, and then gets the clips as they are listed.
    """
    levels = {clip: level for clip in clips if (level := _level(clip, column)) is not None}
    if not levels:
        return list(clips)
    rising = sorted(levels, key=levels.__getitem__)
    lower_is_better = lower_is_better_by_name(column)
    if lower_is_better is None:
        psnrs = [clip.rough_psnr for clip in rising if clip.rough_psnr is not None]
        lower_is_better = not psnrs or psnrs[0] > psnrs[-1]
    return rising if lower_is_better else rising[::-1]
