"""How each beat's timing compares with the rhythm around it. Ratios are logarithms."""

import numpy as np
import pandas as pd

from beatline.ecg import Signal

_LEAST_SCATTER = 0.008  # what the sampling alone causes


def timing_features(rr_ms: pd.Series) -> dict[str, np.ndarray]:
    clipped_ms = rr_ms.to_numpy(float).clip(150, 3000)
    rr, pairs = np.log(clipped_ms), np.log((clipped_ms + shifted(clipped_ms, 1)) / 2)
    usual = _quantile_around(pairs, 11)
    usual = np.where(np.isnan(usual), rr, usual)
    change = rr - shifted(rr, 1)
    scatter = _quantile_around(np.abs(change), 61) + _LEAST_SCATTER
    calm_scatter = _quantile_around(np.abs(change), 61, 0.25) + _LEAST_SCATTER
    before = pd.Series(shifted(rr, 1)).rolling(5, min_periods=1).median().to_numpy()
    by_twos = np.abs(rr - shifted(rr, 2))
    return {
        "usual_rr": usual,
        **{f"rr_{lag}": shifted(rr, lag) - usual for lag in (-3, -2, -1, 0, 1, 2, 3)},
        "to_last": change,
        "to_next": -shifted(change, -1),
        "to_before": rr - before,
        "with_next_to_before": shifted(pairs, -1) - before,
        "to_wider": rr - _quantile_around(rr, 61),
        "to_long": rr - _quantile_around(rr, 61, 0.85),
        "to_short": rr - _quantile_around(rr, 61, 0.15),
        "to_minutes": rr - _quantile_around(rr, 401),
        "drop_in_scatters": np.arcsinh(change / scatter),
        "rebound_in_scatters": np.arcsinh(shifted(change, -1) / scatter),
        "early_in_calm_scatters": np.arcsinh((rr - before) / calm_scatter),
        "scatter": np.log(scatter),
        "calm_scatter": np.log(calm_scatter),
        "near_scatter": np.log(_quantile_around(np.abs(change), 11) + _LEAST_SCATTER),
        "scatter_by_twos": np.log(_quantile_around(by_twos, 31) + _LEAST_SCATTER),
        "smoothness": _around(np.sign(change * shifted(change, 1)), 31).mean().to_numpy(),
    }


def shifted(values: Signal, by: int) -> Signal:
    """Later by so many places, or earlier if negative, with NaN where nothing arrives."""
    blank = np.full(abs(by), np.nan)
    return np.concatenate([blank, values, blank])[abs(by) - by :][: len(values)]


def _quantile_around(values: Signal, beats: int, share: float = 0.5) -> Signal:
    return _around(values, beats).quantile(share).to_numpy()


def _around(values: Signal, beats: int) -> "pd.api.typing.Rolling":
    return pd.Series(values).rolling(beats, center=True, min_periods=1)
