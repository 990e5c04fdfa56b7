"""Shannon-energy R detection: the host's twin of the board's detector, equal to it bit for bit.

The steps, in order: `filters` (trace and band-pass), `envelope` (Shannon energy and its peaks),
`candidate`, `r_peak`, `sharpness` and `templates` (measuring a peak), `rules` (the obvious
decisions), `features` and `classifier` (the others), and `history`. `detector` runs them on a
board's samples. `resampling` and `any_signal` bring other signals to that form, and `live` does so
as they arrive. docs/detector.md explains each. `trigger` is the twin of the board's trigger.
"""

from beatline.analysis.shannon.any_signal import detect_beats
from beatline.analysis.shannon.detector import Detector
from beatline.analysis.shannon.live import LiveDetector
from beatline.analysis.shannon.trigger import trigger_times

__all__ = ["Detector", "LiveDetector", "detect_beats", "trigger_times"]
