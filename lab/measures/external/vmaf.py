"""VMAF and libvmaf's other measures, from the FFmpeg in PyAV, all in one pass."""

import gc
import json
import os
import re
import tempfile
import time
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from numpy.typing import ArrayLike

from analysis.messages import InputError
from analysis.metrics.frames import Frame, cores, in_step
from analysis.metrics.full_reference.psnr_ssim import IDENTICAL_DB
from analysis.metrics.registry import LIBVMAF, VMAF_V1
from analysis.support.arrays import Floats
from analysis.support.text_files import decode, read_bytes
from lab.measures.external.ffmpeg_filter import Comparison, stored_frames

LEAST_SIDE = 32
"""libvmaf halves a picture four times, and reads outside a much smaller one."""
MODELS = {
    "vmaf": "version=vmaf_v0.6.1",
    "vmaf_neg": "version=vmaf_v0.6.1neg",
    "vmaf_4k": "version=vmaf_4k_v0.6.1",
    "vmaf_phone": "version=vmaf_v0.6.1:enable_transform=true",
    "vmaf_v1": "version=vmaf_v1.0.16_3d0h",
    "vmaf_v1_phone": "version=vmaf_v1.0.16_5d0h",
    "vmaf_v1_4k": "version=vmaf_v1.0.16_1d5h_2160",
    "vmaf_v1_4k_far": "version=vmaf_v1.0.16_3d0h_2160",
}
HIGH_RATE = 45
"""From this many frames a second, the v1 models are their variants for high frame rates."""
_LEAST_V1_SIDE = 320
"""Their measure of chroma crashes on a smaller picture."""
NEEDS = {"ms_ssim": "sides of 176 pixels", "cambi": "a side of 216 pixels", "psnr_hvs": f"sides of {LEAST_SIDE} pixels"}
NEEDS |= dict.fromkeys(VMAF_V1, f"sides of {_LEAST_V1_SIDE} pixels, and at least 216×180 pixels as it was coded")
"""The least picture of each measure, where that is not VMAF's."""
_EXTRACTORS = {"ms_ssim": "float_ms_ssim", "cambi": "cambi", "vif": "vif:debug=true", "psnr_hvs": "psnr_hvs"}
_EXTRACTORS |= {"ciede2000": "ciede"}
_WITH_CHROMA = {"psnr_hvs", "ciede2000", "vmaf_own", *VMAF_V1}
_MOST_MODEL_MB = 20


def read_model(path: Path) -> bytes:
    """As plain JSON, however the file was saved."""
    try:
        content = json.loads(decode(read_bytes(path, _MOST_MODEL_MB), path))
        names, model = content["model_dict"]["feature_names"], content["model_dict"]["model"]
    except (ValueError, RecursionError, KeyError, TypeError) as error:
        if isinstance(error, InputError):
            raise
        names = model = None
    if not (isinstance(names, list) and names and isinstance(model, str) and "SV\n" in model):
        raise InputError(f"{path}: is no VMAF model. Give one in libvmaf's JSON form, with one model_dict.")
    return json.dumps(content).encode()


def _plain_folder() -> str:
    """On Windows, libvmaf cannot open a path beyond ASCII, which the usual one is for a user named José."""
    folders = [tempfile.gettempdir(), *(os.environ.get(name, "") for name in ("PUBLIC", "PROGRAMDATA"))]
    return next((folder for folder in folders if folder.isascii() and os.access(folder, os.W_OK)), folders[0])


class Coded(NamedTuple):
    """How the test clip was coded, before any scaling. Netflix asks that the v1 models are told this."""

    width: int
    height: int
    bits: int
    rate: float

    @property
    def is_large_enough(self) -> bool:
        return min(self.width, self.height) >= 180 and max(self.width, self.height) >= 216

    def model(self, name: str) -> str:
        version = MODELS[name].replace("v1.0.16_", "v1.0.16_hfr_") if self.rate >= HIGH_RATE else MODELS[name]
        return f"{version}:cambi.enc_width={self.width}:cambi.enc_height={self.height}:cambi.enc_bitdepth={self.bits}"


class Vmaf:
    """Works out the named features of `LIBVMAF`, of which `vmaf_own` is by the `model`. Use it in a `with` block.

    The v1 models need `coded`.
    """

    def __init__(
        self, names: Sequence[str], bits: int, peak: float, threads: int, model: bytes = b"", coded: Coded | None = None
    ) -> None:
        self._coded = coded
        self._names, self._usable, self._peak, self._threads, self._model = names, list[str](), peak, threads, model
        self._bits = min(bits, 12) if "psnr_hvs" in names else bits
        self._filter: Comparison | None = None
        self._count, self.version = 0, ""

    def __enter__(self) -> "Vmaf":
        self._folder = tempfile.TemporaryDirectory(dir=_plain_folder(), ignore_cleanup_errors=True)
        self._log = Path(self._folder.name, "vmaf.json")
        return self

    def __exit__(self, *_: object) -> None:
        self._free()
        self._folder.cleanup()

    def add(self, reference: Frame, test: Frame) -> None:
        self._count, (small, large) = self._count + 1, sorted(test.luma.shape)
        fits = {"ms_ssim": small >= 176, "cambi": large >= 216}
        fits |= dict.fromkeys(VMAF_V1, small >= _LEAST_V1_SIDE and bool(self._coded and self._coded.is_large_enough))
        self._usable = [name for name in self._names if small >= LEAST_SIDE and fits.get(name, True)]
        if not self._usable:
            return
        frames = stored_frames(test, reference, self._bits, self._peak, bool(_WITH_CHROMA & {*self._names}))
        try:
            self._filter = self._filter or Comparison("libvmaf", self._settings(), frames[0], Fraction(25))
            self._filter.push(frames)
        except av.FFmpegError as error:
            raise self._refusal(str(error.strerror)) from None

    def scores(self) -> dict[str, Floats]:
        """A row for each frame, of NaN where the pictures are too small."""
        found = {name: np.full((self._count, len(LIBVMAF[name])), np.nan) for name in self._names}
        if self._filter is None:
            return found
        self._filter.push([None, None])
        self._free(wait=True)
        try:
            log = json.loads(re.sub(rb": -?(nan|inf)\b", b": null", self._log.read_bytes()))
            self.version, frames = log["version"], [frame["metrics"] for frame in log["frames"]]
            for name in self._usable:
                keys = [{"ms_ssim": "float_", "vif": "integer_"}.get(name, "") + column for column in LIBVMAF[name]]
                found[name] = np.array([[frame[key] for key in keys] for frame in frames], float)
        except (OSError, ValueError, KeyError):
            raise self._refusal("it gave no scores") from None
        for name in {"psnr_hvs", "ciede2000"} & {*self._usable}:  # an infinite one is logged as null
            found[name] = np.fmin(found[name], IDENTICAL_DB)
        return found

    def _refusal(self, cause: str) -> InputError:
        advice = " Check that your model is one for libvmaf 3." if self._model else ""
        return InputError(f"libvmaf could not measure {', '.join(self._usable)}: {cause}.{advice}")

    def _settings(self) -> dict[str, str]:
        models = {name: MODELS[name] for name in self._usable if name in MODELS}
        models |= {name: self._coded.model(name) for name in models if self._coded and name in VMAF_V1}
        if "vmaf_own" in self._usable:
            (file := self._log.with_name("model.json")).write_bytes(self._model)
            models["vmaf_own"] = "path=" + re.sub(r"([:'=\\])", r"\\\1", file.as_posix())
        # A model's own VIF is the one that is logged, so each must be told to give the sum over the scales too.
        summed = ":vif.debug=true" if "vif" in self._usable else ""
        settings = {
            "model": "|".join(f"{how}:name={name}{summed}" for name, how in models.items()),
            "feature": "|".join(f"name={_EXTRACTORS[name]}" for name in self._usable if name in _EXTRACTORS),
            "log_fmt": "json",
            "log_path": str(self._log),
            "n_threads": str(self._threads * (self._threads > 1)),
        }
        return {key: value for key, value in settings.items() if value or key == "model"}

    def _free(self, wait: bool = False) -> None:
        """If closing the filter does not free it, a collection will, though not while another thread's is under way."""
        if self._filter is not None:
            self._filter.close()
            self._filter = None
            for attempt in range(100 * wait):
                if self._log.exists() and self._log.read_bytes().rstrip().endswith(b"\n}"):
                    break
                time.sleep(0.005 * attempt)
                gc.collect()


@cache
def libvmaf_version() -> str:
    """It tells only in a log."""
    with Vmaf(["vmaf"], 8, 255, 1) as vmaf:
        vmaf.add(*[Frame.of(np.zeros((2 * LEAST_SIDE,) * 2, np.uint8))] * 2)
        vmaf.scores()
    return vmaf.version


def vmaf_frames(reference: Iterable[ArrayLike], test: Iterable[ArrayLike]) -> Floats:
    """Measure each frame's VMAF (Video Multimethod Assessment Fusion), from arrays.

    Parameters
    ----------
    reference : iterable of arrays
        The reference's frames, as luma or RGB. They are rounded to 8 bits.
    test : iterable of arrays
        The test clip's frames, aligned with the reference's.

    Returns
    -------
    array
        One value for each frame, from 0 to 100.

    Examples
    --------
    >>> import numpy as np
    >>> frames = np.random.default_rng(0).integers(16, 236, (3, 256, 256))
    >>> print(viewlab.vmaf_frames(frames, frames).min() > 97)
    True

    References
    ----------
    Li et al. (2016), Toward a practical perceptual video quality metric.
    The manual: docs/methods/measures.md.
    """
    with Vmaf(["vmaf"], 8, 255, cores()) as vmaf:
        shape = None
        for a, b in in_step(map(Frame.of, reference), map(Frame.of, test)):
            if not a.luma.shape == b.luma.shape == (shape := shape or a.luma.shape) or min(shape) < LEAST_SIDE:
                raise InputError(f"VMAF takes frames of one size, with sides of at least {LEAST_SIDE} pixels.")
            vmaf.add(a, b)
        return vmaf.scores()["vmaf"][:, 0]
