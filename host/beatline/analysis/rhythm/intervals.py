"""What the RR intervals tell: premature beats and pauses."""

import pandas as pd

from beatline.analysis.rhythm.quality import TIMED

_PREMATURE = 0.82  # of the usual interval
LATE = 1.5
_SHORTEST_PAUSE_MS = 2000
_NEARBY_BEATS = 11


def usual_rr_ms(rr_ms: pd.Series) -> pd.Series:
    """The local median of pairs' means, in which a short and a long interval cancel."""
    pairs_ms = rr_ms.rolling(2).mean()
    return pairs_ms.rolling(_NEARBY_BEATS, center=True, min_periods=1).median()


def premature(rr_ms: pd.Series) -> pd.Series:
    return rr_ms < _PREMATURE * usual_rr_ms(rr_ms)


def trusted_rr_ms(beats: pd.DataFrame) -> pd.Series:
    """The intervals between beats whose times can be trusted; NaN for the rest."""
    return beats["rr_ms"].where(with_previous(beats["quality"].isin(TIMED)))


def pauses(beats: pd.DataFrame) -> list[dict[str, float]]:
    rr_ms = trusted_rr_ms(beats)
    long = (rr_ms > _SHORTEST_PAUSE_MS) & (rr_ms > LATE * usual_rr_ms(beats["rr_ms"]))
    return [
        {"start_s": round(end_s - pause_ms / 1000, 3), "duration_s": round(pause_ms / 1000, 3)}
        for end_s, pause_ms in zip(beats["r_peak_s"][long], rr_ms[long], strict=True)
    ]


def with_previous(flags: pd.Series) -> pd.Series:
    return flags & flags.shift(fill_value=False)
