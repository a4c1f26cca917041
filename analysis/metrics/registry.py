"""The tables of measures. A feature is worked out from frames, and a family turns features into columns."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Literal

from numpy.typing import ArrayLike

from analysis.messages import InputError, require_one_of
from analysis.metrics import plugins
from analysis.metrics.content.motion import edges_and_change
from analysis.metrics.frames import Features, Moment, Result
from analysis.metrics.full_reference import colour, its, psnr_ssim, spectrum
from analysis.metrics.full_reference.temporal import temporal
from analysis.metrics.no_reference.artifacts import Artifacts, find_artifacts
from analysis.metrics.no_reference.oqm import no_reference
from analysis.metrics.temporal_pooling import POOLING_FUNCTIONS


@dataclass(frozen=True)
class Feature:
    """Raise `version` when its numbers change, so that stored ones are worked out again."""

    extract: Callable[[Moment], ArrayLike] | None
    """None if it comes from FFmpeg or ColorVideoVDP, which only `lab` can reach."""
    looks_at: Literal["reference", "test", "both"]
    version: int | str = 1
    every: int = 1


@dataclass(frozen=True)
class Family:
    pool: Callable[[Features], Result]
    features: tuple[str, ...]
    columns: tuple[str, ...]
    pooled_only: tuple[str, ...] = ()
    """More columns, which have no value for each frame."""
    usual: bool = True
    """Whether it is among "all". The others are slower or seldom wanted, and are asked for by name."""


VMAF_V1 = ("vmaf_v1", "vmaf_v1_phone", "vmaf_v1_4k", "vmaf_v1_4k_far")
LIBVMAF = {
    **{name: (name,) for name in ("vmaf", "vmaf_neg", "vmaf_4k", "vmaf_phone", "vmaf_own", *VMAF_V1)},
    **{name: (name,) for name in ("ms_ssim", "cambi", "ciede2000")},
    "vif": ("vif", *(f"vif_scale{scale}" for scale in range(4))),
    "psnr_hvs": ("psnr_hvs", "psnr_hvs_y", "psnr_hvs_cb", "psnr_hvs_cr"),
}
"""The features that libvmaf gives, each with its columns."""


def _artifacts(moment: Moment, version: int) -> Artifacts:
    return find_artifacts(moment.test.luma if moment.test.coded is None else moment.test.coded, ringing_version=version)


def _as_given(name: str, found: Features) -> Result:
    return Result.of_means(dict(zip(LIBVMAF[name], found[name].T, strict=True)))


_FEATURES = {  # in the order in which they are worked out
    "error": Feature(psnr_ssim.relative_error, "both"),
    "similarity": Feature(psnr_ssim.similarity, "both"),
    "chroma error": Feature(psnr_ssim.chroma_errors, "both"),
    **{name: Feature(None, "test" if name == "cambi" else "both", 2) for name in (*LIBVMAF, "xpsnr", "cvvdp")},
    "reference motion": Feature(lambda m: edges_and_change(m.reference.luma, m.reference_before.luma), "reference"),
    "motion": Feature(lambda m: edges_and_change(m.test.luma, m.test_before.luma), "test"),
    "reference spectrum": Feature(lambda m: spectrum.busiest_tile(m.reference.luma), "reference", every=spectrum.EVERY),
    "spectrum": Feature(spectrum.same_tile, "both", every=spectrum.EVERY),
    "colour": Feature(colour.colour_differences, "both"),
    "artifacts": Feature(partial(_artifacts, version=2), "test", 2),
    "artifacts 1": Feature(partial(_artifacts, version=1), "test"),
}
_MOTION = ("reference motion", "motion")
_SPECTRA = (*_MOTION, "reference spectrum", "spectrum")
_BANDS = tuple(f"{name}{n}" for name, count in (("si", 4), ("reference_si", 4), ("sd", 8)) for n in range(1, count + 1))
_FAMILIES = {
    "psnr": Family(psnr_ssim.psnr, ("error",), ("psnr_y",)),
    "its": Family(its.its, _MOTION, ("m1", "m2", "m3"), ("its_score",)),
    "ssim": Family(psnr_ssim.ssim, ("similarity",), ("ssim_y",)),
    **{
        name.replace("_", "-"): Family(partial(_as_given, name), (name,), columns, usual=name == "vmaf")
        for name, columns in LIBVMAF.items()
    },
    "psnr-chroma": Family(
        psnr_ssim.chroma_psnr, ("error", "chroma error"), ("psnr_cb", "psnr_cr", "psnr_weighted"), usual=False
    ),
    "xpsnr": Family(psnr_ssim.xpsnr, ("xpsnr",), ("xpsnr_y", "xpsnr_cb", "xpsnr_cr"), usual=False),
    "cvvdp": Family(lambda found: Result({"cvvdp": found["cvvdp"].item()}, {}), ("cvvdp",), (), ("cvvdp",), False),
    "false-motion": Family(its.false_motion, _MOTION, ("false_motion",), ("false_motion_score",)),
    "spatial": Family(spectrum.spatial, _SPECTRA, _BANDS),
    "temporal": Family(
        temporal, _MOTION, ("ti", "reference_ti", "td1", "td2", "repeated"), ("repetition_rate", "jerkiness")
    ),
    "st-vector": Family(spectrum.st_vector, _SPECTRA, ("delta_s", "delta_t", "st_distance")),
    "colour": Family(colour.colour, ("colour",), ("delta_e", "delta_uv")),
    "no-reference": Family(no_reference, ("artifacts",), (*Artifacts._fields, "oqm")),
}
_HEADLINE = ("psnr_y", "m1", "m2", "m3", "its_score", "ssim_y", "vmaf", "oqm")


@cache
def features() -> dict[str, Feature]:
    own = {name: Feature(partial(plugins.extract, name), "both", plugins.version(name)) for name in _own_names()}
    return _FEATURES | own


@cache
def families() -> dict[str, Family]:
    """A lab's own metric goes before one of the same name that is asked for by name, since it may be older."""
    own = {name: Family(partial(plugins.pool, name), (name,), (name,)) for name in _own_names()}
    ours = {name: f for name, f in _FAMILIES.items() if not own.keys() & {name, *f.features, *f.columns}}
    return ours | own


def _own_names() -> list[str]:
    usual = {name: family for name, family in _FAMILIES.items() if family.usual}
    ours = {*usual, *(c for f in usual.values() for c in (*f.features, *f.columns, *f.pooled_only))}
    for name, point in plugins.installed().items():
        if (
            name in {*ours, "all", "headline", "candidates", "source", "hrc", "stimulus", "frame", "frames"}
            or ":" in name
        ):
            raise InputError(f"The installed metric '{name}' ({point.value}) needs a name that viewlab does not use.")
    return list(plugins.installed())


def external(names: Iterable[str]) -> list[str]:
    """Those of these features that only `lab` can work out."""
    return [name for name in names if features()[name].extract is None]


def family_of(column: str) -> Family:
    name = column.partition(":")[0]
    return next(family for family in families().values() if name in (*family.columns, *family.pooled_only))


def features_for(columns: Iterable[str]) -> list[str]:
    needed = {name for column in columns for name in family_of(column).features}
    return [name for name in features() if name in needed]


def columns_of(metrics: Sequence[str] | None, can: Callable[[str], bool] = lambda _: True, lack: str = "") -> list[str]:
    """The columns that these names stand for: a column, `column:pooling`, a family, or a set.

    The sets are "all", "headline" and "candidates". `can` tells which features can be had. Sets keep to
    those, and other names fail for this `lack`.
    """
    known = {name: (*family.columns, *family.pooled_only) for name, family in families().items()}
    sets = {
        "all": [column for name, columns in known.items() if families()[name].usual for column in columns],
        "headline": [*_HEADLINE, *_own_names()],
    }
    each_frame = [c for c in sets["all"] if c in family_of(c).columns and not c.startswith("reference_")]
    sets["candidates"] = [
        *(f"{c}:{how}" for c in each_frame for how in POOLING_FUNCTIONS),
        "m1",
        "m2",
        "m3",
        "jerkiness",
        "repetition_rate",
    ]
    known = {column: (column,) for columns in known.values() for column in columns} | known
    found: list[str] = []
    for name in [metrics] if isinstance(metrics, str) else metrics or ["all"]:
        measure, colon, how = name.partition(":")
        if colon:
            require_one_of(measure, (c for family in families().values() for c in family.columns), "per-frame measure")
            require_one_of(how, POOLING_FUNCTIONS, "temporal pooling function")
        else:
            require_one_of(name, [*known, *sets], "metric")
        columns = sets.get(name) or known.get(name, (name,))
        usable = [column for column in columns if all(map(can, family_of(column).features))]
        if not usable or (name not in sets and len(usable) < len(columns)):
            raise InputError(f"{name} cannot be measured {lack}. Choose other metrics.")
        found += usable
    return list(dict.fromkeys(found))


def needs_no_reference(feature: str) -> bool:
    return features()[feature].looks_at == "test"
