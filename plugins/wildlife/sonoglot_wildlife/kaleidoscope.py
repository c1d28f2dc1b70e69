"""The values of Kaleidoscope's JSON fields."""

# ruff: noqa: RUF009 (`member` and `others` give attrs fields, not shared defaults)

from typing import Any

import attrs

from sonoglot_wildlife.members import member, others


@attrs.frozen(kw_only=True)
class ClassifierSettings:
    """What the auto ID looked for."""

    min_freq: float | None = member("min freq", "Hz")
    max_freq: float | None = member("max freq", "Hz")
    min_dur: float | None = member("min dur", "s")
    max_dur: float | None = member("max dur", "s")
    min_calls: int | None = member("min calls")
    enhance: str | None = member("enhance")
    sensitivity: str | None = member("sensitivity")
    species: tuple[str, ...] | None = member("species")
    extra: dict[str, Any] = others()


@attrs.frozen(kw_only=True)
class ClassifierStatistics:
    """The auto ID's result, and the means of its pulses' measures."""

    id: str | None = member("id")
    score: float | None = member("score")
    pulses: int | None = member("pulses")
    matching: int | None = member("matching")
    match_ratio: float | None = member("match ratio")
    alternates: tuple[str, ...] | None = member("alternates")
    fc: float | None = member("Fc", "kHz")
    sc: float | None = member("Sc", "octaves/s")
    dur: float | None = member("Dur", "ms")
    fmax: float | None = member("Fmax", "kHz")
    fmin: float | None = member("Fmin", "kHz")
    fmean: float | None = member("Fmean", "kHz")
    tbc: float | None = member("TBC", "ms")
    fk: float | None = member("Fk", "kHz")
    tk: float | None = member("Tk", "ms")
    s1: float | None = member("S1", "octaves/s")
    tc: float | None = member("Tc", "ms")
    qual: float | None = member("Qual")
    extra: dict[str, Any] = others()


@attrs.frozen(kw_only=True)
class ClusterSettings:
    """What the clustering looked for."""

    min_freq: float | None = member("min freq", "Hz")
    max_freq: float | None = member("max freq", "Hz")
    min_dur: float | None = member("min dur", "s")
    max_dur: float | None = member("max dur", "s")
    max_gap: float | None = member("max gap", "s")
    mode: str | None = member("mode")
    win: float | None = member("win", "s")
    max_states: int | None = member("max states")
    max_clusters: int | None = member("max clusters")
    max_dist_merge: float | None = member("max dist merge")
    max_dist_scan: float | None = member("max dist scan")
    extra: dict[str, Any] = others()


@attrs.frozen(kw_only=True)
class ClusterStatistics:
    """A detection, and its nearest clusters with the distance to each."""

    offset: float | None = member("offset", "s")
    duration: float | None = member("duration", "s")
    fmin: float | None = member("fmin", "Hz")
    fmean: float | None = member("fmean", "Hz")
    fmax: float | None = member("fmax", "Hz")
    cluster: tuple[str, ...] | None = member("cluster")
    distance: tuple[float, ...] | None = member("distance")
    extra: dict[str, Any] = others()


@attrs.frozen(kw_only=True)
class IndexParameters:
    """The settings of one acoustic index, each of which uses only some."""

    fft: int | None = member("fft", "samples")
    fmin: float | None = member("fmin", "Hz")
    fmax: float | None = member("fmax", "Hz")
    fstep: float | None = member("fstep", "Hz")
    thold: float | None = member("thold", "dB")
    j: float | None = member("j", "s")
    anthro_min: float | None = member("anthro_min", "Hz")
    anthro_max: float | None = member("anthro_max", "Hz")
    bio_min: float | None = member("bio_min", "Hz")
    bio_max: float | None = member("bio_max", "Hz")
    extra: dict[str, Any] = others()


@attrs.frozen(kw_only=True)
class IndexSettings:
    """The settings of the acoustic indices."""

    ndsi: IndexParameters | None = member("NDSI")
    aci: IndexParameters | None = member("ACI")
    adi: IndexParameters | None = member("ADI")
    aei: IndexParameters | None = member("AEI")
    bi: IndexParameters | None = member("BI")
    spec: IndexParameters | None = member("SPEC")
    qut: IndexParameters | None = member("QUT")
    extra: dict[str, Any] = others()


@attrs.frozen(kw_only=True)
class IndexStatistics:
    """One channel's acoustic indices."""

    mean: float | None = member("MEAN")
    sd: float | None = member("SD")
    sem: float | None = member("SEM")
    median: float | None = member("MEDIAN")
    mode: float | None = member("MODE")
    q25: float | None = member("Q25")
    q75: float | None = member("Q75")
    iqr: float | None = member("IQR")
    skew: float | None = member("SKEW")
    kurt: float | None = member("KURT")
    sfm: float | None = member("SFM")
    sh: float | None = member("SH")
    ndsi: float | None = member("NDSI")
    aci: float | None = member("ACI")
    adi: float | None = member("ADI")
    aei: float | None = member("AEI")
    bi: float | None = member("BI")
    bgn: float | None = member("BGN")
    snr: float | None = member("SNR")
    act: float | None = member("ACT")
    evn: float | None = member("EVN")
    lfc: float | None = member("LFC")
    mfc: float | None = member("MFC")
    hfc: float | None = member("HFC")
    cent: float | None = member("CENT")
    extra: dict[str, Any] = others()


@attrs.frozen(kw_only=True)
class SplSettings:
    """How sound levels were measured."""

    period: float | None = member("period", "s")
    adjust: float | None = member("adjust", "dB")
    sel_on: float | None = member("SEL on", "dB")
    sel_off: float | None = member("SEL off", "dB")
    extra: dict[str, Any] = others()


@attrs.frozen(kw_only=True)
class SplBand:
    """The sound levels in one band."""

    min: float | None = member("min", "dB")
    max: float | None = member("max", "dB")
    mean: float | None = member("mean", "dB")
    selcum: float | None = member("SELcum", "dB s")
    extra: dict[str, Any] = others()


@attrs.frozen(kw_only=True)
class SplStatistics:
    """One channel's sound levels, by the name of the band."""

    samples: float | None = member("samples", "s")
    correction: float | None = member("correction", "dB")
    bands: dict[str, SplBand] = others()


SHAPES: dict[str, Any] = {
    "Kaleidoscope|Classifier|Settings": ClassifierSettings,
    "Kaleidoscope|Classifier|Statistics": ClassifierStatistics,
    "Kaleidoscope|Cluster|Settings": ClusterSettings,
    "Kaleidoscope|Cluster|Statistics": ClusterStatistics,
    "Kaleidoscope|Acoustic Index|Settings": IndexSettings,
    "Kaleidoscope|Acoustic Index|Statistics": tuple[IndexStatistics, ...],
    "Kaleidoscope|SPL|Settings": SplSettings,
    "Kaleidoscope|SPL|Statistics": tuple[SplStatistics, ...],
}
