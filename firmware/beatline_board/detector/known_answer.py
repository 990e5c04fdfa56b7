"""The self-test at boot. Some MicroPython releases miscompile viper, and would find wrong beats."""

from array import array

from beatline_board.detector import answer
from beatline_board.detector.detector import Detector

_BEAT = array("H", answer.BEAT_WORDS)


def passes() -> bool:
    """Whether a few synthetic beats leave the detector exactly as they leave the host's twin."""
    detector = Detector(250)
    beats = 0
    for _ in range(answer.REPEATS):
        for start in range(0, len(_BEAT), 50):
            beats += detector.process(_BEAT[start : start + 50], 50)
    checksum = 0
    for slot in detector.state:
        checksum = (31 * checksum + slot) & 0xFFFFFF
    return beats == answer.BEATS and checksum == answer.STATE_CHECKSUM
