"""Puts the firmware together and runs its main loop."""

import machine
from micropython import const

from beatline_board import heap
from beatline_board.acquisition import Acquisition, BothSinks
from beatline_board.front_ends import FrontEnd
from beatline_board.link.backlog import Backlog, largest_backlog
from beatline_board.link.commands import Commands
from beatline_board.link.stream import Stream
from beatline_board.link.usb import ConsolePort, UartPort
from beatline_board.sampler import Sampler
from beatline_board.settings import Settings, load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from beatline_board.card.recorder import CardRecorder
    from beatline_board.extras import Extras
    from beatline_board.link.radio import Radio

_REST_MS = const(40)  # adds to the delay of each beat
_BUSY_REST_MS = const(2)


def run() -> None:
    """Sample and serve hosts until Ctrl-C, which leaves the board quiet at its prompt."""
    settings = load()
    radio = _open_radio(settings)
    sampler = Sampler(settings)
    stream = _open_stream(settings, sampler.front_end)
    card = _open_card(settings, sampler.front_end)
    acquisition = Acquisition(settings, _sink(settings, stream, radio), card, sampler)
    if (settings.ble or settings.heart_rate_service) and not radio:
        acquisition.lacks += ("bluetooth",)
    extras = _open_extras(settings, acquisition, stream, card)
    usb = UartPort() if settings.console_is_uart else ConsolePort()
    try:
        acquisition.start()  # first: an ESP32 aborts if its timer finds no memory
        if extras:
            extras.start()  # before the backlog takes the memory that is left
        backlog = largest_backlog(settings.rate_hz, radio is not None)
        commands = Commands(settings, acquisition, stream, backlog, card, extras and extras.runner)
        if card:
            card.start(commands.describe_board)
        while True:
            acquisition.poll()
            if extras:
                extras.poll()
            is_busy = commands.serve(usb)
            if radio:
                if radio.has_lost_a_peer and settings.ble_stack_leaks:
                    radio.has_lost_a_peer = False
                    _make_up_for_leaks(backlog)
                radio.poll()
                for port in radio.ports:
                    is_busy |= commands.serve(port)
            is_busy |= stream.send()
            rest_ms = _BUSY_REST_MS if is_busy else _REST_MS
            acquisition.rest(min(rest_ms, card.poll()) if card else rest_ms)
    finally:
        acquisition.stop()
        if extras:
            extras.stop()
        if radio:
            radio.stack.close()


def _make_up_for_leaks(backlog: Backlog) -> None:
    """Shrink the backlog: the BLE stack crashes on a full heap. Only a restart frees its leaks."""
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
    except (ImportError, OSError):  # USB still works, and HELLO reports that bluetooth is lacking
        return None


def _open_stream(settings: Settings, front_end: FrontEnd) -> Stream:
    if not front_end.wide_ring:
        return Stream(settings.rate_hz)
    from beatline_board.link.channel_stream import ChannelStream

    return ChannelStream(settings.rate_hz, front_end.wide_ring)


def _open_card(settings: Settings, front_end: FrontEnd) -> "CardRecorder | None":
    if not settings.has_card:
        return None
    from beatline_board.card.recorder import CardRecorder

    if not front_end.wide_ring:
        return CardRecorder(settings)
    from beatline_board.card.channel_sectors import ChannelQueue

    return CardRecorder(settings, ChannelQueue(front_end, front_end.wide_ring))


def _open_extras(
    settings: Settings, acquisition: Acquisition, stream: Stream, card: "CardRecorder | None"
) -> "Extras | None":
    if settings.app is None and settings.trigger_pin is None and settings.marker_pin is None:
        return None
    from beatline_board.extras import Extras

    return Extras(settings, acquisition, stream, card)


def _sink(settings: Settings, stream: Stream, radio: "Radio | None") -> "Stream | BothSinks":
    if not (radio and settings.heart_rate_service):
        return stream
    from beatline_board.link.heart_rate import HeartRate

    return BothSinks(stream, HeartRate(settings.rate_hz, radio.stack.notify_heart_rate))
