import numpy as np
import pytest
from scipy import ndimage

from analysis.messages import InputError
from analysis.metrics import mark_artifacts, measure_frames, measure_history, radial_spectrum, siti_frames
from analysis.metrics.content.motion import edges_and_change
from analysis.metrics.frames import packed
from lab.video.impairments import IMPAIRMENTS
from tests.support import plain_measures as plain
from tests.support.clips import natural_frames
from tests.support.colour import stored_planes

CLIP = np.array([stored_planes(frame)[0] for frame in natural_frames(12)], dtype=float)


def test_its_model_against_the_papers_equations():
    test = ndimage.gaussian_filter(CLIP, (0, 0.7, 0.7))[[0, 1, 1, 3, 4, 5, 5, 5, 8, 9, 10, 11]]
    si = [
        np.array([np.hypot(ndimage.sobel(f, 0), ndimage.sobel(f, 1))[1:-1, 1:-1].std() for f in c])
        for c in (CLIP, test)
    ]
    o, d = np.diff(CLIP, axis=0), np.diff(test, axis=0)
    m1 = np.sqrt(np.mean((5.78 * (si[0] - si[1]) / si[0]) ** 2))
    m2 = np.diff(0.0934 * np.maximum(np.sqrt((o**2).mean((1, 2))) - np.sqrt((d**2).mean((1, 2))), 0), 2).std()
    m3 = 4.2522 * np.log10((d.std((1, 2)) / o.std((1, 2))).max())
    expected = {"m1": m1, "m2": m2, "m3": m3, "its_score": 4.7485 - 0.9553 * m1 - 0.3331 * m2 - 0.3341 * m3}
    assert measure_frames(CLIP, test, ["its"]) == pytest.approx(expected, rel=1e-5)
    assert 1 < expected["its_score"] < 4


def test_halving_the_contrast_has_a_known_answer():
    values = measure_frames(CLIP, CLIP / 2)
    assert (values["m1"], values["m3"]) == pytest.approx((2.89, 4.2522 * np.log10(0.5)))
    assert measure_frames(CLIP, CLIP + 2.55)["psnr_y"] == pytest.approx(40)


ODD = [CLIP, 0 * CLIP, CLIP[[0] * 12], CLIP[:1], CLIP[:, :2, :2], CLIP[:, :37, :1]]


@pytest.mark.parametrize("clip", ODD)
def test_identical_clips_are_perfect_and_odd_ones_finite(clip):
    assert measure_frames(clip, clip) == {"psnr_y": 100, "m1": 0, "m2": 0, "m3": 0, "its_score": 4.7485}
    values = measure_frames(clip, clip, "all")
    assert [values[name] for name in ("ssim_y", "sd7", "sd8", "td1", "jerkiness", "st_distance")] == [1, 0, 0, 0, 0, 0]
    for other in (other for other in ODD if other.shape == clip.shape):
        values = measure_frames(clip, other, "all")
        assert np.isfinite(list(values.values())).all()
        assert 1 <= values["its_score"] <= 5


@pytest.mark.parametrize("kind", [np.uint8, float])
def test_kernels_against_plain_numpy(kind):
    smooth = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(131, 203)), 9)
    luma = 110 + 50 * np.sign(smooth) + 300 * smooth
    for name, share in {"ringing": 1, "blocking": 0.5, "corner-outliers": 1, "noise": 0.2}.items():
        luma = luma + share * IMPAIRMENTS[name](luma, 0)
    luma, before = luma.clip(0, 255).round(), np.roll(luma, 3).clip(0, 255).round()
    ours = edges_and_change(packed(luma.astype(kind)), packed(before.astype(kind)))
    assert ours == pytest.approx(plain.edges_and_change(luma, before), rel=1e-5)
    ringing, blur = plain.ringing_and_blur(luma)
    expected = {"blocking": plain.blocking(luma), "ringing": ringing, "corner_outliers": plain.corner_outliers(luma)}
    expected |= {"noise": plain.noise(luma), "blur": blur, "contrast": luma.std()}
    assert min(expected.values()) > 0.05
    expected["ringing"] = expected["ringing"] ** 2 / (expected["ringing"] + 3)
    assert measure_frames(None, [luma.astype(kind)], list(expected)) == pytest.approx(expected, rel=1e-4)


def test_the_spectrum_is_that_of_the_busiest_of_the_papers_six_tiles():
    random = np.random.default_rng(0)
    frame = 128 + 300 * ndimage.gaussian_filter(random.normal(size=(486, 756)), 6)
    frame[300:, 510:] += random.normal(0, 9, (186, 246))
    test = ndimage.gaussian_filter(frame, 0.8)
    o, d = (plain.spectrum(side[212:468, 485:741]) for side in (frame, test))
    assert radial_spectrum(frame) == pytest.approx(o, rel=1e-3)
    values, f, lost = measure_frames([frame], [test], "all"), np.arange(1, 128), np.log10(o**2 / d**2)
    for band, bins in enumerate((f <= 5, (f >= 6) & (f <= 80), f >= 81, f > 0)):
        expected = [(d**2 * f**3)[bins].sum(), lost[bins].clip(0).sum(), (-lost[bins]).clip(0).sum()]
        names = f"si{band + 1}", f"sd{2 * band + 1}", f"sd{2 * band + 2}"
        assert [values[name] for name in names] == pytest.approx(expected, rel=1e-3, abs=1e-5)
    assert values["delta_s"] == pytest.approx(values["si2"] - values["reference_si2"])


def test_repeated_frames_give_the_pulses_that_they_should():
    test = CLIP[[0, 1, 1, 3, 4, 5, 5, 5, 5, 9, 10, 11]]
    o, d = (np.diff(clip, axis=0).std(axis=(1, 2)) for clip in (CLIP, test))
    values, history = measure_frames(CLIP, test, ["temporal", "false-motion"]), measure_history(CLIP, test, "temporal")
    assert (values["repetition_rate"], values["repeated"]) == (4, pytest.approx(4 / 11))
    assert values["jerkiness"] == pytest.approx(o[5:8].sum() * 3, rel=1e-5)
    assert history["td2"][1:] == pytest.approx((d - o).clip(0), abs=1e-4)
    rms = [np.sqrt((np.diff(clip / 255, axis=0) ** 2).mean(axis=(1, 2))) for clip in (CLIP, test)]
    false = 194.55 * np.minimum(rms[0] - rms[1], 0)
    assert values["false_motion"] == pytest.approx(false.mean() - false.min(), rel=1e-5)
    assert measure_frames(CLIP, test, ["td1:max"])["td1:max"] == pytest.approx(o[d == 0].max(), rel=1e-5)


def test_colour_distance_against_the_cie_formulas():
    a = np.random.default_rng(0).uniform(5, 250, (40, 50, 3))
    b = a + np.random.default_rng(1).uniform(-5, 5, a.shape)
    gap = plain.luv(a) - plain.luv(b)
    expected = [np.linalg.norm(part, axis=-1).mean() for part in (gap, gap[..., 1:])]
    assert list(measure_frames([a], [b], "colour").values()) == pytest.approx(expected, rel=2e-3)
    red, black = np.full((1, 4, 4, 3), [255, 0, 0]), np.zeros((1, 4, 4, 3))
    assert measure_frames(red, black, "delta_e")["delta_e"] == pytest.approx(
        np.linalg.norm([53.24, 175.02, 37.76]), rel=1e-3
    )


@pytest.mark.parametrize(("transfer", "code", "pq"), [("sdr", 940, 0.6219), ("hlg", 721, 0.5807), ("pq", 502, 0.5)])
def test_siti_2022_maps_codes_to_their_light(transfer, code, pq):
    """300 cd/m² is 0.6219 in PQ, and HLG's 75% is 203 cd/m², or 0.5807 (ITU-R BT.2408)."""
    black = {"sdr": 0.06234, "hlg": 0.02149, "pq": 0}[transfer]
    frames = np.full((2, 8, 8), 64)
    frames[1, :4] = code
    assert siti_frames(frames, bits=10, transfer=transfer)[1][1] == pytest.approx(255 * (pq - black) / 2, rel=1e-3)


def test_marks_lie_where_the_artifacts_were_put():
    flat = np.full((96, 128), 100.0)
    added = IMPAIRMENTS["corner-outliers"](flat, 0)
    marked = np.ptp(mark_artifacts(flat + added), axis=2) > 0
    assert np.array_equal(marked, ndimage.maximum_filter(added, 7) > ndimage.maximum_filter(added, 5))
    assert marked.any()
    assert np.ptp(mark_artifacts(CLIP[0]), axis=2).max() == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((CLIP, CLIP[:5]), "different numbers"),
        ((CLIP, CLIP[:, :9]), "one size"),
        ((CLIP, CLIP * np.nan), "not finite"),
        ((CLIP, CLIP, ["delta_e"]), "RGB"),
        ((None, CLIP, ["psnr"]), "without a reference"),
        ((CLIP, CLIP, ["m1:median"]), "temporal pooling"),
        (([], []), "no frames"),
    ],
)
def test_misuse_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        measure_frames(*arguments)
