"""Packs long runs of numbers into short text, which web/report/recording.js unpacks."""

import base64
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from beatline.ecg import Ecg, Signal
from beatline.long_signals import blocks, excerpt, release
from beatline.threads import map_pieces
from beatline.view.scale import samples_a_point

BLOCK_LENGTH = 16_384  # points that the page unpacks at a time
MISSING = -(2**31)

_MOST_STEPS = 2**30
_BUDGET_BYTES = 14_000_000  # of a report's 20 MB. A day's marks take 2 to 4 MB.
FINE_STEP_MM, _COARSE_STEP_MM = 0.025, 0.1
_LOWEST_RATE_HZ = 80  # any lower misshapes a QRS, so the report grows instead
_LOWEST_CHANNEL_RATE_HZ = 2  # breathing still shows
_MOST_BYTES_A_POINT = 3
_TRIAL_BLOCKS = 64
_BLOCKS_AT_ONCE = 4


class Detail(NamedTuple):
    """How much of the signal the report keeps."""

    samples_a_point: int
    step_mm: float


def pack(whole_numbers: ArrayLike) -> str:
    """Base64 of the deflated differences: a count of byte planes, then each plane, lowest first."""
    changes = np.diff(np.asarray(whole_numbers).astype("<i8"), prepend=0)
    is_negative = changes < 0
    changes <<= 1  # in place, as a week has millions of marks
    zigzag = np.invert(changes, out=changes, where=is_negative).view("<u8")
    planes = max(1, (int(zigzag.max(initial=0)).bit_length() + 7) // 8)
    content = bytes([planes]) + zigzag.view(np.uint8).reshape(-1, 8)[:, :planes].T.tobytes()
    # Noise holds no repeats worth a search: runs alone are both smaller and several times faster.
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    return base64.b64encode(deflater.compress(content) + deflater.flush()).decode()


def pack_trace(ecg: Ecg, mm_per_unit: float) -> tuple[Detail, list[str]]:
    """The whole signal in blocks, with as much detail as fits."""
    spread = excerpt(ecg.signal, max(1, len(ecg.signal) // 1000))
    level = float(np.median(spread)) if len(spread) else 0.0
    fewest = samples_a_point(ecg.fs)
    counts = range(fewest, max(fewest, int(ecg.fs / _LOWEST_RATE_HZ)) + 1)
    return _pack_finest(ecg.signal, level, mm_per_unit, counts, _BUDGET_BYTES)


def pack_channel(
    signal: Signal, fs: float, level: float, mm_per_unit: float, budget_bytes: int
) -> tuple[Detail, list[str]]:
    """Like `pack_trace`, for a further channel, which may be averaged much more."""
    counts = [samples_a_point(fs)]
    while fs / (2 * counts[-1]) >= _LOWEST_CHANNEL_RATE_HZ:
        counts.append(2 * counts[-1])
    return _pack_finest(signal, level, mm_per_unit, counts, budget_bytes)


def _pack_finest(
    signal: Signal, level: float, mm_per_unit: float, counts: Sequence[int], budget_bytes: int
) -> tuple[Detail, list[str]]:
    """Pack a signal in blocks, with the first of these counts of samples a point that fits."""

    def packed(detail: Detail, starts: range) -> list[str]:
        count = detail.samples_a_point

        def pack_one(start: int) -> str:
            points = _averaged(signal[start : start + BLOCK_LENGTH * count], count)
            return pack_block((points - level) * mm_per_unit, Detail(1, detail.step_mm))

        def pack_some(starts: range) -> list[str]:
            texts = [pack_one(start) for start in starts]
            release()
            return texts

        groups = [starts[some] for some in blocks(len(starts), max(1, _BLOCKS_AT_ONCE // count))]
        return [text for texts in map_pieces(pack_some, groups) for text in texts]

    def starts_of(detail: Detail) -> range:
        return range(0, len(signal), BLOCK_LENGTH * detail.samples_a_point)

    def fits(detail: Detail) -> bool:
        starts = starts_of(detail)
        if _MOST_BYTES_A_POINT * len(signal) / detail.samples_a_point < budget_bytes:
            return True
        trial = starts[:: max(1, len(starts) // _TRIAL_BLOCKS)]
        tried = sum(min(starts.step, len(signal) - start) for start in trial)
        return sum(map(len, packed(detail, trial))) * len(signal) / tried < budget_bytes

    details = [Detail(counts[0], FINE_STEP_MM), *(Detail(n, _COARSE_STEP_MM) for n in counts)]
    detail = next(filter(fits, details), details[-1])
    return detail, packed(detail, starts_of(detail))


def pack_block(heights_mm: Signal, detail: Detail) -> str:
    steps = _averaged(heights_mm, detail.samples_a_point) / detail.step_mm
    return pack(
        np.where(np.isfinite(steps), np.rint(steps).clip(-_MOST_STEPS, _MOST_STEPS), MISSING)
    )


def _averaged(samples: Signal, count: int) -> Signal:
    whole = samples[: len(samples) // count * count]
    with np.errstate(invalid="ignore"):  # infinities of both signs make a gap, as NaN does
        return sum((whole[offset::count] for offset in range(1, count)), whole[::count]) / count
