"""Which model, and which version of it, gives each measure."""

import hashlib
from dataclasses import dataclass

import av

from analysis.metrics import registry
from lab.measures.external import cvvdp
from lab.measures.external.vmaf import HIGH_RATE, MODELS, libvmaf_version


@dataclass(frozen=True)
class Choices:
    """What some measures depend on, besides the clips."""

    vmaf_model: bytes = b""
    viewing: cvvdp.Viewing | str = cvvdp.USUAL_DISPLAY

    def key(self, feature: str) -> str:
        """It changes whenever the feature's values may, and takes no time to find."""
        own = registry.features()[feature]
        if own.extract:
            return str(own.version)
        if feature == "cvvdp":
            return f"{own.version} {cvvdp.version()} {self.viewing!r}"
        return f"{own.version} {av.__version__}" + (f" {self._model_hash}" if feature == "vmaf_own" else "")

    def told(self, feature: str) -> str:
        if (own := registry.features()[feature]).extract:
            return f"version {own.version}"
        if feature == "cvvdp":
            return f"ColorVideoVDP {cvvdp.version()}, {self.viewing}"
        if feature == "xpsnr":
            return f"FFmpeg {av.ffmpeg_version_info}"
        model = f"SHA-256 {self._model_hash[:12]}" if feature == "vmaf_own" else MODELS.get(feature, "")
        model = model.removeprefix("version=").replace(":enable_transform=true", " for phones")
        model += f" or from {HIGH_RATE} frames/s its hfr variant" if feature in registry.VMAF_V1 else ""
        return (f"{model}, " if model else "") + f"libvmaf {libvmaf_version()}"

    @property
    def _model_hash(self) -> str:
        return hashlib.sha256(self.vmaf_model).hexdigest()
