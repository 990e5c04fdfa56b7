"""Averages the signal-quality figures that a board sends each second."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from beatline.board_quality import BoardQuality, QualitySummary
from beatline_wire.quality import WINDOWS_JUDGED, Verdict


class QualityFigures(NamedTuple):
    """The board's figures for the second before `sample`: shares in 1/1000, kurtosis in 1/100."""

    sample: int
    mains_50: int
    mains_60: int
    qrs_band: int
    kurtosis: int


class QualityTrend:
    """Rates the last few seconds, as the board does for its LED."""

    def __init__(self) -> None:
        self._verdict = Verdict()
        self._recent: deque[QualityFigures] = deque(maxlen=WINDOWS_JUDGED)

    def add(self, quality: QualityFigures) -> BoardQuality:
        self._recent.append(quality)
        is_usable = self._verdict.add(quality.mains_50, quality.mains_60, quality.kurtosis)
        totals = [sum(column) for column in zip(*self._recent, strict=True)]
        return _mean(totals, len(self._recent), is_usable)


def summarize_quality(qualities: Iterable[QualityFigures]) -> QualitySummary | None:
    """The usable share and the mean figures of a recording. None if there are no figures."""
    verdict, totals = Verdict(), [0] * len(QualityFigures._fields)
    count = usable = 0
    for quality in qualities:
        count += 1
        usable += verdict.add(quality.mains_50, quality.mains_60, quality.kurtosis)
        totals = [total + figure for total, figure in zip(totals, quality, strict=True)]
    if not count:
        return None
    return QualitySummary(usable / count, _mean(totals, count, 2 * usable > count))


def _mean(totals: Sequence[int], count: int, is_usable: bool) -> BoardQuality:
    _, mains_50, mains_60, qrs_band, kurtosis = (total / count for total in totals)
    return BoardQuality(
        is_usable,
        mains_share=max(mains_50, mains_60) / 1000,
        mains_hz=50 if mains_50 >= mains_60 else 60,
        qrs_share=qrs_band / 1000 if qrs_band <= 1000 else None,  # over 1000: not measured
        kurtosis=kurtosis / 100,
    )
