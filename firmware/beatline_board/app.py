"""Puts the firmware together and runs its main loop."""

import machine
from micropython import const

from beatline_board import heap
from beatline_board.acquisition import Acquisition
from beatline_board.link.backlog import Backlog, largest_backlog
from beatline_board.link.commands import Commands
from beatline_board.link.stream import Stream
from beatline_board.link.usb import UartPort, UsbPort
from beatline_board.settings import Settings, load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from beatline_board.link.heart_rate import HeartRate
    from beatline_board.link.radio import Radio

_REST_MS = const(40)  # a beat waits this long to be decided, so no longer
_BUSY_REST_MS = const(2)


def run() -> None:
    """Sample and serve hosts until Ctrl-C, which leaves the board quiet at its prompt."""
    settings = load()
    radio = _open_radio(settings)
    stream = Stream(settings.rate_hz)
    acquisition = Acquisition(settings, _sink(settings, stream, radio))
    if (settings.ble or settings.heart_rate_service) and not radio:
        acquisition.lacks += ("bluetooth",)
    usb = UartPort() if settings.console_is_uart else UsbPort()
    try:
        acquisition.start()  # first: an ESP32 aborts if its timer finds no memory
        backlog = largest_backlog(settings.rate_hz)
        commands = Commands(settings, acquisition, stream, backlog)
        while True:
            acquisition.poll()
            is_busy = commands.serve(usb)
            if radio:
                if radio.has_lost_a_peer and settings.ble_stack_leaks:
                    radio.has_lost_a_peer = False
                    _make_up_for_leaks(backlog)
                radio.poll()
                for port in radio.ports:
                    is_busy |= commands.serve(port)
            is_busy |= stream.send()
            acquisition.rest(_BUSY_REST_MS if is_busy else _REST_MS)
    finally:
        acquisition.stop()
        if radio:
            radio.stack.close()


def _make_up_for_leaks(backlog: Backlog) -> None:
    """The stack crashes on a full heap. Only a restart frees what it has leaked."""
    while heap.is_low():
        if not backlog.give_up_page():
            machine.reset()


def _open_radio(settings: Settings) -> "Radio | None":
    """Unless the settings ask for BLE, none of its code is even loaded."""
    if not (settings.ble or settings.heart_rate_service):
        return None
    try:
        from beatline_board.link.radio import Radio

        return Radio(settings)
    except (ImportError, OSError):  # USB still works, and the hello tells what is lacking
        return None


def _sink(settings: Settings, stream: Stream, radio: "Radio | None") -> "Stream | _BothSinks":
    if not (radio and settings.heart_rate_service):
        return stream
    from beatline_board.link.heart_rate import HeartRate

    return _BothSinks(stream, HeartRate(settings.rate_hz, radio.stack.notify_heart_rate))


class _BothSinks:
    def __init__(self, stream: Stream, heart_rate: "HeartRate") -> None:
        self._stream = stream
        self._heart_rate = heart_rate
        self.on_quality = stream.on_quality

    def on_samples(self, words: "array[int]", count: int) -> None:
        self._stream.on_samples(words, count)
        self._heart_rate.on_samples(words, count)

    def on_beat(self, age: int) -> None:
        self._stream.on_beat(age)
        self._heart_rate.on_beat(age)
