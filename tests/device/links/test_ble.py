"""Unpatched bleak, a private D-Bus, and at the far end the firmware's own BLE code."""

import stat
import sys

import pytest

from beatline.device.board.source import BoardSource
from beatline.device.check import check_link
from beatline.device.links import ble_keys
from beatline.device.links.ble_link import BleLink, is_board
from beatline.device.links.ble_thread import scan
from beatline.device.recording.recorder import Recorder
from beatline.errors import BeatlineError
from beatline.formats.beat import read_recording
from beatline_wire import gatt
from tests.support.ble.air import KEY, NAME, Air
from tests.support.command import run_beatline
from tests.support.stand_in_chip import esp32_files

if sys.platform != "linux":
    pytest.skip("needs bleak's BlueZ back end", allow_module_level=True)

from tests.support.ble.bluez import ADDRESS, BlueZ, private_bus


@pytest.fixture
def bus(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    ble_keys.store_key(NAME, KEY.hex())
    with private_bus() as address:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
        yield address


def assert_is_from_the_adc(path, air, duration_s):
    recording = read_recording(path)
    assert len(recording.words) == duration_s * air.playback.rate_hz
    assert recording.words.tobytes() in air.playback.read(0, air.played).tobytes()
    assert (recording.gaps, recording.mismatches) == ([], 0)
    assert len(recording.beats) >= duration_s


@pytest.mark.parametrize("mtu", [23, 100, 247])
def test_500_hz_arrive_whole_at_any_mtu(bus, tmp_path, mtu):
    with BlueZ(bus, Air(rate_hz=500, queue=4), mtu=mtu) as bluez, BleLink(NAME) as link:
        Recorder(BoardSource(link), tmp_path / "a.beat", duration_s=5).run()
    assert_is_from_the_adc(tmp_path / "a.beat", bluez.air, 5)
    assert max(map(len, bluez.notifications)) == mtu - 3


def test_a_pico_w_gets_its_receipts_and_an_esp32_is_sent_none(bus, tmp_path):
    boards = {"pico-w": {"controller_buffers": 8}, "esp32": {"files": esp32_files()}}
    for board, options in boards.items():
        with BlueZ(bus, Air(board=board, **options)) as bluez, BleLink(NAME) as link:
            Recorder(BoardSource(link), tmp_path / f"{board}.beat", duration_s=3).run()
        assert_is_from_the_adc(tmp_path / f"{board}.beat", bluez.air, 3)
        assert (gatt.RECEIPTS_UUID in bluez.written_to) == (board == "pico-w")


def test_a_users_program_runs_beside_ble_and_its_notes_arrive(bus, tmp_path):
    files = {"beatline_app.py": "def on_beat(beat): print('beat')"}
    with BlueZ(bus, Air(app="mine.py", files=files), mtu=23) as bluez, BleLink(NAME) as link:
        Recorder(BoardSource(link), tmp_path / "a.beat", duration_s=5).run()
    assert_is_from_the_adc(tmp_path / "a.beat", bluez.air, 5)
    assert [note.text for note in read_recording(tmp_path / "a.beat").notes][:5] == ["beat"] * 5


def test_a_link_of_one_small_notification_at_a_time_still_starts(bus):
    with BlueZ(bus, Air(queue=1), step_s=0.06) as bluez, BleLink(NAME) as link:
        assert BoardSource(link).hello.rate_hz == 250
    assert bluez.connections == 1


def test_walking_out_of_range_loses_nothing(bus, tmp_path):
    with BlueZ(bus, Air(queue=16, can_pair=True)) as bluez, BleLink(NAME) as link:
        recorder = Recorder(BoardSource(link), tmp_path / "a.beat", duration_s=16)
        bluez.out_of_range = range(bluez.air.played + 500, bluez.air.played + 3000)
        recorder.run()
    assert_is_from_the_adc(tmp_path / "a.beat", bluez.air, 16)
    assert bluez.connections == 2


def test_the_command_finds_the_one_board(bus, tmp_path):
    with BlueZ(bus, Air(queue=16), mtu=185) as bluez:
        assert [seen[:3] for seen in scan(0.3) if is_board(seen)] == [(NAME, ADDRESS, -55)]
        done = run_beatline("record", "ble", "--duration", 4, "-o", tmp_path / "a.beat")
    assert f"ble:{NAME}" in done.stderr
    assert_is_from_the_adc(tmp_path / "a.beat", bluez.air, 4)


def test_a_board_can_be_checked_over_ble(bus):
    with BlueZ(bus, Air(controller_buffers=8), mtu=185), BleLink(NAME) as link:
        outcomes = {name: outcome for name, outcome, *_ in check_link(link, duration_s=4).findings}
    assert [outcomes[name] for name in ("Heap", "Input", "Signal", "Beats")] == ["ok"] * 4


def test_a_wrong_key_is_refused(bus):
    ble_keys.store_key(NAME, ble_keys.new_key())
    with BlueZ(bus, Air()), pytest.raises(BeatlineError, match="refuses this computer's key"):
        BleLink(NAME)


def test_a_board_without_the_key_is_rejected_though_it_accepts_the_host(bus):
    air = Air(ble_key=bytes(32).hex())
    module = air.board.folder / "beatline_wire" / "authentication.py"
    module.write_text(module.read_text() + "\nmatches = lambda *_: True\n")
    air.board.restart()
    with BlueZ(bus, air), pytest.raises(BeatlineError, match="does not hold that board's key"):
        BleLink(NAME)


def test_a_missing_key_names_its_file(bus):
    with pytest.raises(BeatlineError, match=r"no key .*other\.key"):
        BleLink("other")


def test_an_adapter_that_is_off_is_named(bus):
    with BlueZ(bus, Air(), is_powered=False):
        for attempt in (lambda: scan(0.1), lambda: BleLink(NAME)):
            with pytest.raises(BeatlineError, match="Turn on Bluetooth"):
                attempt()


def test_a_key_is_private_and_stays_in_its_folder(bus):
    path = ble_keys.store_key("../odd/name", key := ble_keys.new_key())
    assert path.parent == ble_keys.key_path(NAME).parent
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert ble_keys.load_key("../odd/name").hex() == key
    assert key != ble_keys.new_key()
