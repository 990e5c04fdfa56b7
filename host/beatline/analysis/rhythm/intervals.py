"""How each RR interval compares with those around it."""

import numpy as np
import pandas as pd

_PREMATURE = 0.82  # of the usual interval
_LATE = 1.5
_NEARBY_BEATS = 11


def premature(rr_ms: pd.Series) -> pd.Series:
    return rr_ms < _PREMATURE * _usual_rr_ms(rr_ms)


def late(rr_ms: pd.Series) -> pd.Series:
    return rr_ms > _LATE * _usual_rr_ms(rr_ms)


def with_previous(flags: pd.Series) -> pd.Series:
    """Which intervals have a flagged beat at both ends."""
    own = flags.to_numpy()
    return pd.Series(own & np.append(False, own)[:-1], flags.index)


def _usual_rr_ms(rr_ms: pd.Series) -> pd.Series:
    """The local median of pairs' means, in which a short and a long interval cancel."""
    pairs_ms = rr_ms.rolling(2).mean()
    return pairs_ms.rolling(_NEARBY_BEATS, center=True, min_periods=1).median()
