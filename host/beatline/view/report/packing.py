"""Packs long runs of numbers into short text, which web/report/recording.js unpacks."""

import base64
import itertools
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from beatline.ecg import Ecg, Signal
from beatline.long_signals import blocks, excerpt, release
from beatline.threads import map_pieces

BLOCK_LENGTH = 16_384  # points that the page unpacks at a time
MISSING = -(2**31)

_MOST_STEPS = 2**30
_BUDGET_BYTES = 14_000_000  # of a report's 20 MB. A day's marks take 2 to 4 MB.
FINE_STEP_MM, _COARSE_STEP_MM = 0.025, 0.1
_LOWEST_RATE_HZ = 80  # any lower misshapes a QRS, so the report grows instead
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
    """The whole signal in blocks, with as much detail as fits. Works a block at a time."""
    spread = excerpt(ecg.signal, max(1, len(ecg.signal) // 1000))
    middle = float(np.median(spread)) if len(spread) else 0.0

    def packed(detail: Detail, every: int = 1) -> list[str]:
        span = BLOCK_LENGTH * detail.samples_a_point

        def pack_some(starts: range) -> list[str]:
            pieces = (ecg.signal[start : start + span] for start in starts)
            texts = [pack_block((piece - middle) * mm_per_unit, detail) for piece in pieces]
            release()
            return texts

        starts = range(0, len(ecg.signal), span * every)
        groups = [starts[some] for some in blocks(len(starts), _BLOCKS_AT_ONCE)]
        return [text for texts in map_pieces(pack_some, groups) for text in texts]

    def fits(detail: Detail) -> bool:
        every = len(ecg.signal) // (BLOCK_LENGTH * detail.samples_a_point * _TRIAL_BLOCKS)
        return every < 2 or every * sum(map(len, packed(detail, every))) < _BUDGET_BYTES

    details = list(_finest_first(ecg.fs))
    detail = next(filter(fits, details), details[-1])
    return detail, packed(detail)


def _finest_first(fs: float) -> Iterator[Detail]:
    yield Detail(1, FINE_STEP_MM)
    for samples_a_point in itertools.count(1):
        yield Detail(samples_a_point, _COARSE_STEP_MM)
        if fs / (samples_a_point + 1) < _LOWEST_RATE_HZ:
            return


def pack_block(heights_mm: Signal, detail: Detail) -> str:
    count = detail.samples_a_point
    whole = heights_mm[: len(heights_mm) // count * count]
    with np.errstate(invalid="ignore"):  # infinities of both signs make a gap, as NaN does
        steps = sum(whole[offset::count] for offset in range(count)) / (count * detail.step_mm)
    return pack(
        np.where(np.isfinite(steps), np.rint(steps).clip(-_MOST_STEPS, _MOST_STEPS), MISSING)
    )
