"""How each beat's timing compares with the rhythm around it. Ratios are logarithms."""

import numpy as np
import pandas as pd

from beatline.ecg import Signal

_LEAST_SCATTER = 0.008  # the sampling's own


def timing_features(rr_ms: pd.Series) -> dict[str, np.ndarray]:
    rr = pd.Series(np.log(rr_ms.clip(150, 3000).to_numpy()))
    pairs = pd.Series(np.log(rr_ms.clip(150, 3000).rolling(2).mean().to_numpy()))
    usual = _around(pairs, 11).median().fillna(rr)
    wider = _around(rr, 61)
    change = rr.diff()
    scatter = _around(change.abs(), 61).median() + _LEAST_SCATTER
    calm_scatter = _around(change.abs(), 61).quantile(0.25) + _LEAST_SCATTER
    before = rr.shift(1).rolling(5, min_periods=1).median()
    columns = {
        "usual_rr": usual,
        **{f"rr_{lag}": rr.shift(lag) - usual for lag in (-3, -2, -1, 0, 1, 2, 3)},
        "to_last": change,
        "to_next": -change.shift(-1),
        "to_before": rr - before,
        "with_next_to_before": pairs.shift(-1) - before,
        "to_wider": rr - wider.median(),
        "to_long": rr - wider.quantile(0.85),
        "to_short": rr - wider.quantile(0.15),
        "to_minutes": rr - _around(rr, 401).median(),
        "drop_in_scatters": np.arcsinh(change / scatter),
        "rebound_in_scatters": np.arcsinh(change.shift(-1) / scatter),
        "early_in_calm_scatters": np.arcsinh((rr - before) / calm_scatter),
        "scatter": np.log(scatter),
        "calm_scatter": np.log(calm_scatter),
        "near_scatter": np.log(_around(change.abs(), 11).median() + _LEAST_SCATTER),
        "scatter_by_twos": np.log(_around(rr.diff(2).abs(), 31).median() + _LEAST_SCATTER),
        "smoothness": _around(pd.Series(np.sign(change * change.shift(1))), 31).mean(),
    }
    return {name: np.asarray(column) for name, column in columns.items()}


def shifted(values: Signal, by: int) -> Signal:
    return pd.Series(values).shift(by).to_numpy()


def _around(values: pd.Series, beats: int) -> "pd.api.typing.Rolling":
    return values.rolling(beats, center=True, min_periods=1)
