"""Dropouts on a stack that leaks whatever it has queued, in a heap of a fixed size."""

import json

import pytest

from beatline.device.board.source import BoardSource
from beatline.device.links.link import Link
from beatline.device.recording.recorder import Recorder
from beatline.errors import BeatlineError
from beatline.formats.beat import read_recording
from beatline_wire import gatt, messages
from tests.support.ble.air import to_air
from tests.support.ble.central import Central
from tests.support.stand_in_chip import runtime_command

HEAP = ("-X", "heapsize=330k")  # with 64-bit objects, this leaves a backlog of about 150 kB
CYCLE_S, FADES_AT_S, TIMES_OUT_AT_S = 7, 2.4, 6.6


class Dropouts(Link):
    """In every cycle the board goes out of range, and its connection times out 4 s later."""

    kind, name, can_drift = "ble", "air", False

    def __init__(self, air, *, mtu, gives_receipts=True):
        self.count = 0
        self._air, self._mtu, self._gives_receipts = air, mtu, gives_receipts
        self._central = None
        self._is_faded = False

    def read(self):
        air, cycle_s = self._air, self.now_s() % CYCLE_S
        if self._central is None and cycle_s < FADES_AT_S:
            self._central = Central(air, mtu=self._mtu).log_in()
        elif self._central and not self._is_faded and cycle_s >= FADES_AT_S:
            air.do("fade")
            self._is_faded = True
        elif self._is_faded and cycle_s >= TIMES_OUT_AT_S:
            air.do("disconnect", 1)
            self._central, self._is_faded = None, False
            self.count += 1
        events = air.step(5 if self._is_faded else 1)
        if events and self._central:
            self._central.events += events
            if self._gives_receipts:
                self._write(gatt.RECEIPTS_UUID, bytes([len(self._central.events) % 256]))
        return bytes.fromhex("".join(event[3] for event in events))

    def write(self, frame):
        for start in range(0, len(frame), 20):
            self._write(gatt.COMMANDS_UUID, frame[start : start + 20])

    def reconnect(self):
        pass

    def close(self):
        pass

    def now_s(self):
        return self._air.played / 250

    def _write(self, uuid, data):
        if self._central and not self._is_faded:
            self._air.do("write", 1, to_air(uuid), data.hex())


@pytest.fixture
def record(make_air, tmp_path):
    """Returns the recording, and the board's free heap and backlog before and after it."""

    def memory(air):
        air.do("disconnect", 1)
        central = Central(air).log_in()
        asks = messages.encode(messages.ASK_STATUS) + messages.encode(messages.IDENTIFY, 1)
        status, hello = (messages.decode(*frame)[-1] for frame in central.send(asks))
        air.do("disconnect", 1)
        return json.loads(status)["free_heap_bytes"], json.loads(hello)["backlog_bytes"]

    def run(dropouts, *, controller_buffers, **link_options):
        runtime = (*runtime_command("micropython"), *HEAP)
        air = make_air(queue=8, controller_buffers=controller_buffers, runtime=runtime)
        before, link = memory(air), Dropouts(air, **link_options)
        Recorder(BoardSource(link), tmp_path / "a.beat", duration_s=CYCLE_S * dropouts + 1).run()
        assert link.count >= dropouts
        recording = read_recording(tmp_path / "a.beat")
        if not recording.gaps:
            assert recording.words.tobytes() in air.playback.read(0, air.played).tobytes()
        return recording, before, memory(air)

    return run


@pytest.mark.parametrize(("dropouts", "mtu"), [(200, 23), (30, 247)])
def test_a_night_of_dropouts_costs_no_sample_and_no_memory(record, dropouts, mtu):
    recording, before, after = record(dropouts, controller_buffers=8, mtu=mtu)
    assert recording.gaps == []
    assert sum(after) == pytest.approx(sum(before), abs=1500)
    assert after[1] >= before[1] - 8192  # objects in use can split up the free memory by chance


def test_with_too_few_controller_buffers_the_backlog_shrinks_to_cover_the_leaks(record):
    recording, before, after = record(100, controller_buffers=4, mtu=185)
    assert recording.gaps == []
    assert 16_000 < after[1] < before[1]


def test_with_a_host_that_gives_no_receipts_the_board_restarts_before_it_would_crash(record):
    with pytest.raises(BeatlineError, match="The board has reset itself"):
        record(50, controller_buffers=8, mtu=185, gives_receipts=False)
