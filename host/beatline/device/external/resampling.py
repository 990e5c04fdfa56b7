"""Puts samples that were taken at uneven times on an even grid, as they arrive."""

import math

import numpy as np

from beatline.device.external.device import Delivery
from beatline.ecg import Signal
from beatline.formats.beat.channels import SampleState, Ticks, empty_ticks, make_ticks

_LONGEST_BRIDGE_S = 0.02  # a longer step could hide a QRS
_LONGEST_BRIDGE_PERIODS = 2.5


class Resampler:
    """Interpolates between neighbours. Where those are far apart, the grid is left out."""

    def __init__(self, period_s: float, channel_count: int) -> None:
        self._period_s = period_s
        self._longest_step_s = max(_LONGEST_BRIDGE_S, _LONGEST_BRIDGE_PERIODS * period_s)
        self._last, self._last_s = empty_ticks(1, channel_count), math.nan

    def add(self, delivery: Delivery) -> Delivery | None:
        """The delivery on the grid. Of samples with no stamp, it keeps only those of lead-off."""
        assert delivery.stamps_s is not None
        is_off = delivery.ticks["state"][:, 0] == SampleState.LEAD_OFF
        is_kept = np.isfinite(delivery.stamps_s) | is_off
        ticks = np.concatenate([self._last, delivery.ticks[is_kept]])
        stamps_s = np.append(self._last_s, delivery.stamps_s[is_kept])
        self._last, self._last_s = ticks[-1:], stamps_s[-1]

        steps_s = np.diff(stamps_s)
        is_bridged = (steps_s > 0) & (steps_s <= self._longest_step_s)
        starts = np.flatnonzero(~is_bridged) + 1
        pieces = []
        for run in np.split(np.arange(len(ticks)), starts):
            if len(run) > 1:
                pieces.append(self._on_grid(ticks[run], stamps_s[run]))
            elif run[0] and math.isnan(stamps_s[run[0]]):
                pieces.append((ticks[run], stamps_s[run]))
        if not any(len(stamps_s) for _, stamps_s in pieces):
            return None
        even_ticks, grid_s = map(np.concatenate, zip(*pieces, strict=True))
        return Delivery(even_ticks, grid_s, delivery.arrival_s)

    def _on_grid(self, ticks: Ticks, stamps_s: Signal) -> tuple[Ticks, Signal]:
        """The points of the grid after the first stamp, up to the last."""
        first, last = np.floor(stamps_s[[0, -1]] / self._period_s)
        grid_s = np.arange(first + 1, last + 1) * self._period_s
        values = np.column_stack([np.interp(grid_s, stamps_s, each) for each in ticks["value"].T])
        after = np.searchsorted(stamps_s, grid_s).clip(1, len(ticks) - 1)
        states = np.maximum(ticks["state"][after - 1], ticks["state"][after])
        return make_ticks(values, states), grid_s
