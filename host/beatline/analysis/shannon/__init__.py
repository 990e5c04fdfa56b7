"""Shannon-energy R detection: the host's twin of the board's detector, equal to it bit for bit.

Read `method` first: it holds the paper's steps. The rest is what real signals need besides.

    tracing                          before the steps: sample words to a trace with no gaps
    candidate, r_peak, templates     measure each peak of the envelope
    rules, features, classifier      decide it, in place of the paper's threshold
    history                          what the decisions have taught
    detector                         runs all that on a board's samples
    any_signal, resampling, live     bring other signals to that form
    trigger                          the twin of the board's trigger

docs/detector.md explains each, and lists the departures from the paper.
"""

from beatline.analysis.shannon.any_signal import detect_beats
from beatline.analysis.shannon.detector import Detector
from beatline.analysis.shannon.live import LiveDetector
from beatline.analysis.shannon.trigger import trigger_times

__all__ = ["Detector", "LiveDetector", "detect_beats", "trigger_times"]
