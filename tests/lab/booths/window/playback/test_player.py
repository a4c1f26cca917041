"""Pacing against a stand-in display with vertical sync, which Xvfb lacks. Time here is simulated."""

import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from lab.booths.window.playback.pacing import Clock, measure_refresh_hz
from lab.booths.window.playback.player import Player
from lab.booths.window.playback.stage import Stage
from lab.booths.window.station.display_suitability import display_findings
from lab.study.clips import open_material
from lab.video.align.timeline import Timeline
from protocols.study import load_study
from tests.support.clips import write_study


class Display:
    """Also stands in for the decoder. `stalls` are seconds lost while drawing a given frame."""

    def __init__(self, hz, stalls=None, flip_s=0.0):
        self.hz, self.stalls, self.flip_s = hz, stalls or {}, flip_s
        self.time, self.back, self.log, self.taken = 100.0, None, [], -1
        self.jitter = np.random.default_rng(0)
        self.clock = Clock(lambda: self.time, self.sleep)

    def sleep(self, seconds):
        self.time += seconds + self.jitter.uniform(0, 0.0005)

    def draw(self, layers=(), patch=False):
        self.back = layers[0].picture.item() if layers else None
        self.time += 0.001 + self.stalls.get(self.back, 0)

    def flip(self):
        self.time = (math.floor(self.time * self.hz) + 1) / self.hz if self.hz else self.time + self.flip_s
        self.log.append((self.back, self.time))
        self.time += self.jitter.uniform(1e-5, 0.0004)
        return self.time

    def take(self, *_):
        self.taken += 1
        return [np.full((1, 1), self.taken)]

    def give_back(self, _):
        pass

    def play(self, count, rate, timeline=None):
        measured = measure_refresh_hz(self.flip, self.clock)
        player, self.log = Player(self, self, measured, lambda: None, self.clock), []
        showing = SimpleNamespace(weight=0, lead=SimpleNamespace(size=(1, 1)))
        reel = SimpleNamespace(
            timeline=timeline or Timeline.even(count, Fraction(rate)), showings=[showing], sound=None
        )
        (presentation,), _ = player.play(reel, ["test"], self.time + 0.5, Stage((1, 1), [(1, 1)], reel.timeline))
        frames, times = zip(*self.log, strict=True)
        return presentation, list(frames), np.diff(times)


class QueueingDisplay(Display):
    """Its flip returns at once, unless so many frames are waiting already. The log has the true times."""

    def __init__(self, hz, depth=1, stalls=None):
        super().__init__(hz, stalls)
        self.depth, self.refreshes = depth, [0] * depth

    def flip(self):
        self.time = max(self.time, self.refreshes[-self.depth] / self.hz) + self.jitter.uniform(1e-5, 0.0004)
        self.refreshes.append(max(math.floor(self.time * self.hz), self.refreshes[-1]) + 1)
        if self.log or self.back is not None:
            self.log.append((self.back, self.refreshes[-1] / self.hz))
        return self.time


@pytest.mark.parametrize("depth", [1, 2, 3])
@pytest.mark.parametrize(("hz", "rate", "holds"), [(60, 30, {2}), (59.94, 60, {1}), (60, 24, {2, 3})])
def test_a_driver_that_queues_flips_still_gives_an_even_clip_of_the_right_length(hz, rate, holds, depth):
    presentation, frames, gaps = QueueingDisplay(hz, depth).play(10 * rate, rate)
    assert (frames, set(np.round(gaps * hz))) == ([*range(10 * rate), None], holds)
    assert (presentation.dropped, presentation.late) == (0, 0)
    assert [gaps.sum(), presentation.duration_s] == pytest.approx([10, 10], abs=0.02)


def test_a_stall_is_counted_although_flips_are_queued():
    presentation, _, _ = QueueingDisplay(60, stalls={10: 0.2}).play(60, 30)
    assert (presentation.dropped >= 4, presentation.late >= 1) == (True, True)


def test_a_clip_of_the_wrong_length_is_flagged_whatever_the_cause(monkeypatch):
    monkeypatch.setattr("lab.booths.window.playback.player.flips_are_queued", lambda *_: False)
    presentation, _, gaps = QueueingDisplay(60).play(300, 30)
    assert abs(gaps.sum() - 10) > 0.1
    assert presentation.late == 300


@pytest.mark.parametrize("hz", [50, 59.94, 60, 144, 240])
def test_refresh_rate_is_measured(hz):
    display = Display(hz)
    assert measure_refresh_hz(display.flip, display.clock) == pytest.approx(hz, rel=5e-4)


@pytest.mark.parametrize("flip_s", [0.0002, 0.004, 1 / 60])
def test_a_slow_renderer_is_not_taken_for_vertical_sync(flip_s):
    display = Display(None, flip_s=flip_s)
    assert measure_refresh_hz(display.flip, display.clock) is None


@pytest.mark.parametrize(
    ("hz", "rate", "holds"),
    [
        (60, 60, {1}),
        (59.94, 60, {1}),
        (59.94, 30, {2}),
        (60, "30000/1001", {2}),
        (144, 24, {6}),
        (60, 24, {2, 3}),
        (60, 50, {1, 2}),
        (60, 25, {2, 3}),
    ],
)
def test_frames_lock_to_the_refresh_for_a_whole_minute(hz, rate, holds):
    count = round(60 * Fraction(rate))
    presentation, frames, gaps = Display(hz).play(count, rate)
    assert frames == [*range(count), None]
    assert set(np.round(gaps * hz)) == holds
    assert (presentation.frames, presentation.dropped, presentation.late) == (count, 0, 0)
    assert presentation.duration_s == pytest.approx(60, rel=0.002)


@pytest.mark.parametrize("hz", [None, 60])
@pytest.mark.parametrize("rate", [30, 60])
def test_a_stall_is_counted_and_the_clip_catches_up(hz, rate):
    presentation, frames, _ = Display(hz, {10: 0.2}).play(2 * rate, rate)
    assert presentation.dropped == 2 * rate - len(frames[:-1]) == pytest.approx(0.2 * rate, abs=2)
    assert 1 <= presentation.late <= 3
    assert presentation.duration_s == pytest.approx(2, abs=0.002)


@pytest.mark.parametrize("hz", [None, 60, 144])
def test_each_frame_appears_at_its_time_stamp(hz):
    stamps = np.cumsum(np.random.default_rng(1).choice([1 / 30, 1 / 24, 0.05, 0.7], 200, p=[0.6, 0.2, 0.17, 0.03]))
    presentation, frames, gaps = Display(hz).play(0, 0, Timeline.stamped(stamps.tolist(), [Fraction(30)], 0))
    assert (frames, presentation.dropped, presentation.late) == ([*range(200), None], 0, 0)
    assert np.cumsum(gaps)[:-1] == pytest.approx(stamps[1:] - stamps[0], abs=0.51 / hz if hz else 0.002)


def test_one_missed_refresh_is_noticed():
    presentation, _, _ = Display(60, {10: 0.035}).play(60, 30)
    assert (presentation.dropped, presentation.late) == (0, 1)


def test_the_last_frame_is_shown_however_late():
    presentation, frames, gaps = Display(None, {27: 0.5}).play(30, 30)
    assert frames[-3:] == [27, 29, None]
    assert gaps[-1] >= 0.5 / 30
    assert presentation.duration_s > 1.3


@pytest.mark.parametrize(("hz", "notes", "problems"), [(50.02, 0, 0), (60, 1, 0), (24, 0, 1), (None, 1, 0)])
def test_a_refresh_rate_that_does_not_suit_the_clips(tmp_path, hz, notes, problems):
    study = load_study(write_study(tmp_path, "[ease]\nclip_s = 0.2", 1, 1, rate=25))
    found = display_findings(study.display, open_material(study), (640, 480), hz)
    assert (len(found.notes), len(found.problems)) == (notes, problems)
