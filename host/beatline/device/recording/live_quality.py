"""The board's quality figures, as of the latest sample."""

import numpy as np

from beatline.board_quality import BoardQuality
from beatline.device.source import Chunk, Gap
from beatline.formats.beat import QualityTrend
from beatline.formats.beat.channels import SampleState


class LiveQuality:
    """`latest` is None until the board has measured a whole second with contact."""

    def __init__(self, rate_hz: float) -> None:
        self.latest: BoardQuality | None = None
        self._rate_hz = rate_hz
        self._trend = QualityTrend()
        self._valid_from = 0

    def add(self, part: Chunk | Gap) -> None:
        if isinstance(part, Gap) or np.any(part.ecg_states == SampleState.LEAD_OFF):
            self.latest, self._trend = None, QualityTrend()
            self._valid_from = part.end + self._rate_hz
            return
        for quality in part.qualities:
            if quality.sample > self._valid_from:
                self.latest = self._trend.add(quality)
