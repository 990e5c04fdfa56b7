"""The summary's figures and the board's, as text for the report."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from beatline.analysis.signal.neighbours import known_median
from beatline.analysis.signal.pairing import UNPAIRED, partners
from beatline.board_quality import QualitySummary
from beatline.ecg import Ecg
from beatline.plain_text import plus_minus
from beatline.result import Analysis
from beatline.view.report.packing import Detail
from beatline.view.report.times import in_words
from beatline.view.scale import PaperScale

SummaryJson = dict[str, Any]

_SHARP_RATE_HZ = 1000

_PULSE_REACH_S = 0.15


class Readout(NamedTuple):
    name: str
    value: str
    unit: str = ""
    remark: str = ""


def facts(ecg: Ecg, summary: SummaryJson) -> list[str]:
    start = ecg.start_time and f"{ecg.start_time:%Y-%m-%d %H:%M:%S %Z}".strip()
    start = start or (ecg.undated_start and f"from {ecg.undated_start:%H:%M:%S}")
    species = summary["species"] != "human" and summary["species"]
    lead = ecg.lead and f"lead {ecg.lead}"
    if "leads" in summary:
        lead = f"{len(summary['leads'])} leads combined, main lead {summary['main_lead']}"
    units = "calibrated" if ecg.units == "mV" else "uncalibrated counts"
    source = (lead, _rate(ecg.fs), units) if len(ecg.signal) else ("RR intervals",)
    return [fact for fact in (start, in_words(summary["duration_s"]), species, *source) if fact]


def changes(summary: SummaryJson) -> str:
    """A line that counts a person's corrections. It is empty if there are none."""
    changed, deleted = summary.get("corrected_beats"), len(summary.get("deleted_beats", ()))
    parts = [
        changed and f"{changed:,} beat{'s' * (changed > 1)} changed",
        deleted and f"{deleted:,} deleted",
        summary.get("excluded_s") and f"{in_words(summary['excluded_s'])} excluded",
    ]
    return f"By hand: {', '.join(filter(None, parts))}" if any(parts) else ""


def headline(summary: SummaryJson) -> list[Readout]:
    def remark(wording: str, *keys: str) -> str:
        values = [summary[key] for key in keys]
        return "" if None in values else wording.format(*values)

    def interval(name: str) -> Readout:
        error = plus_minus(summary.get(f"{name.lower()}_error_ms"))
        return _figure(name, summary[f"{name.lower()}_ms"], f"{error} ms" if error else "ms")

    rates = remark("lowest {:.0f}, highest {:.0f}", "min_heart_rate_bpm", "max_heart_rate_bpm")
    bazett = remark("Bazett {:.0f} ms", "qtc_bazett_ms")
    missing = f"{in_words(summary['missing_s'])} missing" if summary["missing_s"] else ""
    return [
        _figure("Heart rate", summary["heart_rate_bpm"], "bpm", rates),
        *map(interval, ("PR", "QRS", "QT")),
        _figure("QTc Fridericia", summary["qtc_ms"], "ms", bazett),
        _figure("Usable", _percent(summary["usable_share"]), "%", missing),
    ]


def lead_figures(summary: SummaryJson) -> list[Readout]:
    return [
        *(
            _figure(f"{wave} axis", summary[f"{wave.lower()}_axis_deg"], "°")
            for wave in ("P", "QRS", "T")
        ),
        _figure("P duration", summary["p_ms"], "ms"),
        _figure("Median RR", summary["rr_ms"], "ms"),
        _figure("Beats", summary["beats"]),
        _figure("Other than N", summary["beats"] - summary["n_beats"]),
    ]


def counts(summary: SummaryJson) -> list[Readout]:
    """The counts of beats and pauses. A list shows no pauses, and its odd beats are inserted."""
    beats, good, is_list = summary["beats"], summary["good_beats"], summary["fs_hz"] is None
    return [
        _figure("Found", good if is_list else beats),
        _figure("Inserted", beats - good) if is_list else _figure("Good", good),
        _figure("N, usual", summary["n_beats"]),
        _figure("S, supraventricular", summary["s_beats"]),
        _figure("V, ventricular", summary["v_beats"]),
        _figure("Q, paced or unknown", summary["q_beats"]),
        _figure("Early", summary["premature_beats"]),
        _figure("P without QRS", summary["p_waves_without_qrs"]),
        _figure("Pauses", None if is_list else len(summary["pauses"])),
        _figure("Irregular", 100 * summary["irregular_share"], "%"),
        _figure("Median RR", summary["rr_ms"], "ms"),
    ]


def variability(summary: SummaryJson, nn_ms: ArrayLike) -> list[Readout]:
    median_ms = None if summary["sdnn_ms"] is None else known_median(nn_ms)
    return [
        _figure("Median NN", median_ms, "ms"),
        _figure("SDNN", summary["sdnn_ms"], "ms"),
        _figure("RMSSD", summary["rmssd_ms"], "ms"),
        _figure("pNN50", summary["pnn50_percent"], "%", decimals=1),
        _figure("SDANN", summary["sdann_ms"], "ms"),
        _figure("Time left out", 100 * summary["hrv_left_out_share"], "%", decimals=1),
    ]


def bands(summary: SummaryJson) -> list[Readout]:
    return [
        *(_figure(band, summary[f"{band.lower()}_ms2"], "ms²") for band in ("VLF", "LF", "HF")),
        *(_figure(f"{band} share", summary[f"{band.lower()}_nu"], "n.u.") for band in ("LF", "HF")),
        _figure("LF/HF", summary["lf_hf"], decimals=2),
        _figure("HF peak", summary.get("hf_peak_hz"), "Hz", decimals=2),
    ]


def complexity(summary: SummaryJson) -> list[Readout]:
    return [
        _figure("SD1", summary["sd1_ms"], "ms"),
        _figure("SD2", summary["sd2_ms"], "ms"),
        _figure("DFA α1", summary["dfa_alpha1"], decimals=2),
        _figure("DFA α2", summary["dfa_alpha2"], decimals=2),
        _figure("Sample entropy", summary["sample_entropy"], decimals=2),
    ]


def board_figures(quality: QualitySummary | None) -> list[Readout]:
    if quality is None:
        return []
    overall = quality.overall
    qrs = Readout("QRS band", "needs ulab")
    if overall.qrs_share is not None:
        qrs = _figure("QRS band", 100 * overall.qrs_share, "%")
    return [
        _figure("Judged usable", _percent(quality.usable_share), "%"),
        _figure("Mains", 100 * overall.mains_share, "%", decimals=1),
        qrs,
        _figure("Kurtosis", overall.kurtosis, decimals=1),
    ]


def trace_remark(fs: float, detail: Detail) -> str:
    if detail.samples_a_point == 1:
        return ""
    rate_hz = fs / detail.samples_a_point
    harm = ", which blunts sharp peaks" * (rate_hz < _SHARP_RATE_HZ)
    return (
        f" · averaged to {rate_hz:.0f} Hz to keep this file small{harm}; measured at the full rate"
    )


def small_square(scale: PaperScale) -> str:
    return f"{1000 / scale.mm_per_s:g} ms by {1 / scale.mm_per_unit:g} {scale.units}"


def _rate(fs: float) -> str:
    return f"{fs:.4g} Hz" if fs < 1000 else f"{fs:.0f} Hz"


def _percent(share: float | None) -> int | None:
    """A share in percent, rounded down, so that 100 means all of it."""
    return None if share is None else int(100 * share + 1e-9)


def _figure(
    name: str, value: float | None, unit: str = "", remark: str = "", *, decimals: int = 0
) -> Readout:
    if value is None:
        return Readout(name, "–", "", remark)
    return Readout(name, f"{value:z,.{decimals}f}", unit, remark)


def trigger_figures(analysis: Analysis) -> list[Readout]:
    """How the pulses of a board's trigger compare with the beats that the analysis found."""
    pulses_s = analysis.ecg.board_triggers_s
    if pulses_s is None:
        return []
    beats_s = analysis.beats["r_peak_s"].to_numpy(np.float64)
    partner = partners(pulses_s, beats_s, _PULSE_REACH_S)
    is_right = partner != UNPAIRED
    lags_ms = 1000 * (pulses_s[is_right] - beats_s[partner[is_right]])
    figures = [
        Readout("Pulses at a beat", f"{len(lags_ms):,} of {len(pulses_s):,}"),
        Readout("Beats with no pulse", f"{len(beats_s) - len(lags_ms):,}"),
    ]
    if len(lags_ms):
        early_ms, median_ms, late_ms = np.percentile(lags_ms, (1, 50, 99))
        figures.append(Readout("Median time after R", f"{median_ms:+z.0f}", "ms"))
        figures.append(Readout("98 % within", f"{early_ms:+z.0f} to {late_ms:+z.0f}", "ms"))
    return figures
