"""Records to whichever card is in the slot, and reports the card's state."""

import json
from time import ticks_diff, ticks_ms

from micropython import const

from beatline_board.card.clock import TimeOfDay
from beatline_board.card.device import Card, CardError, clear
from beatline_board.card.growing_file import GrowingFile
from beatline_board.card.panel import Button, CardLed
from beatline_board.card.root_folder import RootFolder
from beatline_board.card.sectors import SectorQueue, pad, put_block
from beatline_board.card.volume import Volume
from beatline_board.settings import Settings
from beatline_wire import beat_file, card_states
from beatline_wire.card_states import FAILING, FULL, MISSING, PULLED, RECORDING, STARTING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from beatline_board.card.device import Steps

_LONGEST_FILE_S = 691_200  # 8 days: 3 GB with two channels at 500 Hz, where FAT allows 4
_URGENT_REST_MS = const(16)
_STALL_MS = const(750)  # the specification allows 500
_STALL_SHOWN_S = const(30)
_LOOK_AGAIN_MS = const(1000)
_FIRST_REPEAT_SECTORS = const(16)
_FIRST_LISTED_SECTORS = const(2)
_REPEAT_SECTORS = const(128)


class CardRecorder:
    """Writes the queue to the card. Call `start` once, and `poll` in each pass of the main loop.

    Attributes:
        queue: The sink for the acquisition.
        led: The LED for the acquisition, which also shows the card's fault codes.
    """

    def __init__(self, settings: Settings, queue: "SectorQueue | None" = None) -> None:
        self.queue = queue or SectorQueue()
        self.led = CardLed(settings, self.state)
        self._rate_hz = settings.rate_hz
        self._card = _open_driver(settings)
        self._sector = memoryview(bytearray(beat_file.SECTOR_BYTES))
        self._clock = TimeOfDay(settings.rate_hz)
        pin = settings.card_button_pin
        self._button = None if pin is None else Button(pin)
        self._state = STARTING
        self._is_urgent = True
        self._has_seen_card = False
        self._stalled_until = self._lost_samples = 0
        self._file_name: str | None = None

    def start(self, describe_board: "Callable[[], dict]") -> None:
        self._describe_board = describe_board
        self._steps = self._run()

    def poll(self) -> int:
        """Take a step that does not wait for the card. Returns the longest rest after it, in ms."""
        if self._button and self._button.is_newly_pressed():
            self.queue.add_note(b"button")
            if self._state == RECORDING:
                self.led.confirm()
        try:
            next(self._steps)
        except MemoryError:  # begin a new file: that loses no samples, whereas a restart would
            self._steps = self._run()
        asked_ms = self._card.asked_ms
        waited_ms = 0 if asked_ms is None else ticks_diff(ticks_ms(), asked_ms)
        if waited_ms > _STALL_MS or self.queue.lost_samples != self._lost_samples:
            self._lost_samples = self.queue.lost_samples
            self._stalled_until = self.queue.next_index + _STALL_SHOWN_S * self._rate_hz
        if asked_ms is None or not self._is_urgent:
            return _LOOK_AGAIN_MS
        return min(2 + waited_ms // 2, _URGENT_REST_MS)

    def set_clock(self, unix_ms: int, offset_minutes: int) -> None:
        self._clock.setting = self.queue.next_index, unix_ms, offset_minutes

    def state(self) -> str:
        if self._state == RECORDING and self.queue.next_index < self._stalled_until:
            return card_states.STALLED
        return self._state

    def status(self) -> dict:
        return {
            "card": self.state(),
            "card_file": self._file_name,
            "card_lost_samples": self.queue.lost_samples,
        }

    def _run(self) -> "Steps":
        while True:
            try:
                yield from self._card.start()
                self._has_seen_card = self._is_urgent = True
                if self._state != FAILING:
                    self._state = STARTING
                while True:
                    yield from self._record_file()
            except CardError as error:
                state = error.args[0]
            self._state = PULLED if state == MISSING and self._has_seen_card else state
            self._is_urgent = self.queue.is_claimed = False
            self._file_name = None
            if state in (FULL, card_states.WRONG_FORMAT):
                yield from self._await_removal()
            else:
                yield from _pause()

    def _await_removal(self) -> "Steps":
        """Read until that fails. A newly inserted card also fails, as it is not initialised."""
        try:
            while True:
                yield from _pause()
                yield from self._card.read(0, self._sector)
        except CardError:
            pass

    def _record_file(self) -> "Steps":
        """Record one file, until it has reached its maximum duration."""
        volume = Volume(self._card, self._sector)
        folder = RootFolder(volume)
        yield from volume.mount()
        yield from folder.survey()
        if not (region := (yield from volume.find_region())):
            raise CardError(FULL)
        yield from folder.make_room()
        while not self.queue.waiting:
            yield
        self.queue.is_claimed = True
        file = GrowingFile(volume, folder, region, self._stamp)
        yield from self._fill(file, volume, folder.file_name)

    def _fill(self, file: GrowingFile, volume: Volume, name: str) -> "Steps":
        """Write the queue to the file, and prepare space only while no samples wait.

        A sector stays in the queue, as `unlisted`, until the file's size covers it.
        """
        queue, clock = self.queue, self._clock
        first_index = queue.first_index_of(0)
        end_index = first_index + _LONGEST_FILE_S * self._rate_hz
        most_unlisted = min(self._rate_hz * queue.tick_bytes // 250, queue.capacity // 3)  # 2 s
        unlisted = describe_at = 0
        has_clock = False
        while True:
            if unlisted and file.written <= file.size:
                queue.release(unlisted)
                unlisted = 0
                self._state, self._file_name = RECORDING, name
            has_samples = queue.waiting > unlisted
            is_over = has_samples and queue.first_index_of(unlisted) >= end_index
            self._is_urgent = queue.waiting > most_unlisted or not file.size
            must_describe = file.written >= describe_at or (clock.setting and not has_clock)
            can_go_on = has_samples and file.has_room and not is_over
            is_due = unlisted >= (most_unlisted if file.size else _FIRST_LISTED_SECTORS)
            if unlisted and (is_due or not can_go_on):
                yield from file.commit()
            elif is_over:
                return
            elif must_describe and file.has_room:
                has_clock = clock.setting is not None
                self._pack_description(first_index, is_first=not file.written)
                describe_at = file.written + (
                    _REPEAT_SECTORS if file.size else _FIRST_REPEAT_SECTORS
                )
                yield from file.append(self._sector)
            elif can_go_on:
                yield from file.append(queue.sector(unlisted))
                unlisted += 1
            elif has_samples:
                if not volume.regions_to_search:
                    raise CardError(FULL)
                yield from file.search()
            elif task := file.next_idle_task():
                yield from task
            else:
                yield
                while not queue.waiting and has_clock == (clock.setting is not None):
                    yield

    def _pack_description(self, first_index: int, is_first: bool) -> None:
        description = self._describe_board()
        for name in self.queue.left_out:
            description.pop(name, None)
        description["version"], description["source"] = self.queue.version, "card"
        description["first_index"], description["clock"] = first_index, self._clock.setting
        text = json.dumps(description, separators=(",", ":"))
        preamble = beat_file.MAGIC + bytes((self.queue.version,)) if is_first else b""
        sector = self._sector
        clear(sector)
        sector[: len(preamble)] = preamble
        pad(sector, put_block(sector, len(preamble), beat_file.DESCRIPTION, text.encode()))

    def _stamp(self) -> int:
        return self._clock.fat_stamp(self.queue.next_index)


def _open_driver(settings: Settings) -> Card:
    """The card's driver. Only that one is imported, to save heap."""
    if settings.card_driver == "builtin":
        try:
            from beatline_board.card.builtin_card import BuiltinCard

            return BuiltinCard(settings)
        except (AttributeError, OSError):  # a build without machine.SDCard
            pass
    from beatline_board.card.spi_card import SpiCard

    return SpiCard(settings)


def _pause() -> "Steps":
    began_ms = ticks_ms()
    while ticks_diff(ticks_ms(), began_ms) < _LOOK_AGAIN_MS:
        yield
