"""Writes continuous EDF+ or BDF+ with gaps annotated, as few programs read discontinuous files.

edfio is not used: it widens a range such as 2.015 to 2.015001, which shifts every sample, and
at odd rates its record times have rounding noise that EDFlib rejects.
"""

import math
from collections import defaultdict
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import numpy as np

from beatline.analysis.signal.stretches import runs_where
from beatline.ecg import Ecg, Trace
from beatline.errors import InputError
from beatline.formats.readers.edf import EXACT_SCALE, FINDING, GAP, OF_CHANNEL, PADDING
from beatline.formats.readers.edf_header import header_bytes
from beatline.formats.writers.channels import (
    LONGEST_NAME,
    DigitalScale,
    Limits,
    exported_channels,
    find_scale,
    limits_of,
)
from beatline.long_signals import BLOCK_SAMPLES, blocks
from beatline.plain_text import printable
from beatline.result import Analysis

_FIELD_WIDTH = 8
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def write_edf(ecg: Ecg, path: Path, analysis: Analysis | None = None) -> list[DigitalScale]:
    """Write an EDF+ or BDF+ file, and return the scale at which each channel was stored."""
    kind, sample_bytes = ("BDF", 3) if path.suffix.lower() == ".bdf" else ("EDF", 2)
    channels = exported_channels(ecg)
    limits = [limits_of(channel.signal) for channel in channels]
    scales = [
        find_scale(channel.signal, own_limits, 8 * sample_bytes, is_centred=True)
        for channel, own_limits in zip(channels, limits, strict=True)
    ]
    length, record_s = _record_size(ecg.fs, len(ecg.signal))
    record_count = math.ceil(len(ecg.signal) / length)
    lists = _annotation_lists(
        ecg, _findings(analysis) if analysis else [], length, record_s, record_count
    )
    list_samples = math.ceil(max(map(len, lists)) / sample_bytes)
    widest = 1 << (8 * sample_bytes - 1)
    described = [
        _channel_fields(*each, widest) | {"samples a record": str(length)}
        for each in zip(channels, limits, scales, strict=True)
    ]
    annotations = {
        "label": f"{kind} Annotations",
        "physical minimum": "-1",
        "physical maximum": "1",
        "digital minimum": str(-widest),
        "digital maximum": str(widest - 1),
        "samples a record": str(list_samples),
    }
    fields = _start_fields(ecg.start_time) | {
        "version": "\xffBIOSEMI" if kind == "BDF" else "0",
        "patient": "X X X X",
        "reserved": f"{kind}+C",
        "number of records": str(record_count),
        "record duration": f"{record_s:f}",
    }
    with path.open("wb") as file:
        file.write(header_bytes(fields, [*described, annotations]))
        for block in blocks(record_count, 1 + BLOCK_SAMPLES // length):
            parts = []
            for channel, scale, own in zip(channels, scales, described, strict=True):
                values = channel.signal[block.start * length : block.stop * length]
                values = np.pad(values, (0, -len(values) % length), constant_values=np.nan)
                digital = scale.digital(values, gap=int(own["digital minimum"]))
                parts.append(digital.view(np.uint8).reshape(-1, length, 4)[..., :sample_bytes])
            for samples, texts in zip(np.hstack(parts), lists[block], strict=True):
                file.write(samples.tobytes() + texts.ljust(list_samples * sample_bytes, b"\0"))
    return scales


def _record_size(fs: float, sample_count: int) -> tuple[int, Decimal]:
    """The samples and the seconds in a record. EDF gives the rate only as their ratio.

    The closest ratio wins, then a size that needs no padding, then the one nearest a second.
    """
    lengths = np.arange(math.ceil(fs / 5), min(round(9 * fs), 30_000) + 1)
    durations_s = np.round(lengths / fs, _FIELD_WIDTH - 2)
    errors = np.abs(lengths / durations_s / fs - 1)
    errors = np.where(errors < 1e-14, 0, np.maximum(errors, 1e-8))  # 1 ms a day is close enough
    best = np.lexsort((np.abs(np.log(durations_s)), sample_count % lengths > 0, errors))[0]
    return int(lengths[best]), Decimal(f"{durations_s[best]:.6f}").normalize()


def _channel_fields(
    channel: Trace, limits: Limits, scale: DigitalScale, widest: int
) -> dict[str, str]:
    lowest, highest = map(int, scale.digital(np.array(limits), gap=0))
    digital_low, low = _range_end(range(max(lowest - 1, -widest), -widest - 1, -1), scale)
    digital_high, high = _range_end(range(highest, widest), scale)
    if low == high or max(len(low), len(high)) > _FIELD_WIDTH:
        raise InputError("EDF's header has no room for values of this size. Export as .csv.")
    return {
        "label": channel.name,
        "transducer": EXACT_SCALE.format(gain=float(scale.gain), baseline=float(scale.baseline)),
        "unit": channel.units,
        "physical minimum": low,
        "physical maximum": high,
        "digital minimum": str(digital_low),
        "digital maximum": str(digital_high),
    }


def _range_end(choices: range, scale: DigitalScale) -> tuple[int, str]:
    """The digital limit whose physical value the header can state best, and that value."""
    digital = np.array(choices[: 1 << 15])
    physical = (digital - scale.baseline) / scale.gain
    whole_width = np.log10(np.maximum(np.abs(physical), 1)).astype(int) + 1 + (physical < 0)
    decimals = np.maximum(_FIELD_WIDTH - 1 - whole_width, 0)
    errors = np.abs(np.round(physical * 10.0**decimals) / 10.0**decimals - physical)
    best = np.argmin(np.maximum(errors, 1e-9 / scale.gain))
    text = np.format_float_positional(physical[best], int(decimals[best]), trim="-")
    return int(digital[best]), text


def _start_fields(start: datetime | None) -> dict[str, str]:
    if start is None or not 1985 <= start.year <= 2084:
        return {"recording": "Startdate X X X Beatline", "date": "01.01.85", "time": "00.00.00"}
    return {
        "recording": f"Startdate {start:%d}-{_MONTHS[start.month - 1]}-{start:%Y} X X Beatline",
        "date": f"{start:%d.%m.%y}",
        "time": f"{start:%H.%M.%S}",
    }


def _annotation_lists(
    ecg: Ecg,
    findings: list[tuple[float, float, str]],
    length: int,
    record_s: Decimal,
    record_count: int,
) -> list[bytes]:
    """Each record's start time and its share of the annotations, which may be in any record."""
    first_s = Decimal(ecg.start_time.microsecond if ecg.start_time else 0) / 1_000_000
    period_s = record_s / length
    spans = _gaps(exported_channels(ecg))
    if len(ecg.signal) < record_count * length:
        spans.append((len(ecg.signal), record_count * length, PADDING))
    entries = [
        f"{first_s + start * period_s:+.7f}\x15{(stop - start) * period_s:.7f}\x14{text}\x14\0"
        for start, stop, text in spans
    ]
    entries += [
        f"{float(first_s) + note.time_s:+.6f}\x14{printable(note.text)}\x14\0" for note in ecg.notes
    ]
    entries += [
        f"{float(first_s) + start_s:+.4f}\x15{duration_s:.4f}\x14{FINDING}{text}\x14\0"
        for start_s, duration_s, text in findings
    ]
    shares: dict[int, list[str]] = defaultdict(list)
    for number, entry in enumerate(entries):
        shares[number % record_count].append(entry)
    return [
        "".join([f"{first_s + record * record_s:+f}\x14\x14\0", *shares[record]]).encode()
        for record in range(record_count)
    ]


def _gaps(channels: list[Trace]) -> list[tuple[int, int, str]]:
    """Start, stop and text. A gap that not all channels share names those that have it."""
    owners = defaultdict(list)
    for channel in channels:
        for start, stop in runs_where(channel.signal, np.isnan).tolist():
            owners[start, stop].append(f"{GAP}{OF_CHANNEL}{channel.name[:LONGEST_NAME].strip()}")
    return [
        (*span, text)
        for span, texts in owners.items()
        for text in ([GAP] if len(texts) == len(channels) else texts)
    ]


def _findings(analysis: Analysis) -> list[tuple[float, float, str]]:
    """Start, duration and text of each beat that is not N, and of each episode but the gaps."""
    beats = analysis.beats[["r_peak_s", "beat_type"]].to_numpy()
    episodes = analysis.episodes[["kind", "start_s", "end_s"]].to_numpy()
    return sorted(
        [(r_s, 0.0, f"{kind} beat") for r_s, kind in beats if kind != "N"]
        + [
            (start_s, end_s - start_s, kind)
            for kind, start_s, end_s in episodes
            if kind != "no_signal"
        ]
    )
