"""The board's side of BLE, driven connection by connection."""

import struct

import numpy as np
import pytest

from beatline.device.board.receiver import read_greeting
from beatline.device.simulator.playback import Playback, play_synthetic
from beatline.synthetic import synthesize
from beatline_wire import blocks, gatt, messages
from beatline_wire.messages import encode
from beatline_wire.words import LEAD_OFF
from tests.support.ble.air import from_air
from tests.support.ble.central import NONCE, Central, kinds

HEART_RATE_SERVICE = "0000180d-0000-1000-8000-00805f9b34fb"
HEART_RATE_MEASUREMENT = "00002a37-0000-1000-8000-00805f9b34fb"
STREAM = 77
RECORD = encode(messages.START, STREAM, 0) + encode(messages.ACK, STREAM, 0, 2048, 1)


def test_without_the_setting_the_radio_is_never_touched(make_air):
    air = make_air(ble=False)
    assert "ble" not in air.board.exchange(air.playback.read(0, 50))


def test_no_command_is_heard_before_the_proof(make_air):
    central = Central(make_air())
    asks = encode(messages.IDENTIFY, 1) + encode(messages.ASK_STATUS) + RECORD
    assert central.send(asks, steps=20) == []
    assert messages.BLOCK in kinds(central.log_in().send(asks, steps=20))


def test_a_connection_gets_no_second_try_after_a_wrong_proof(make_air):
    central = Central(make_air())
    assert central.send(central.proof(bytes(32))) == [(messages.DENIED, b"\x01")]
    assert central.send(central.proof() + RECORD) == []


def test_a_recorded_proof_does_not_work_again(make_air):
    first = Central(air := make_air())
    proof = first.proof()
    assert kinds(first.send(proof)) == [messages.WELCOME]
    air.do("disconnect", 1)
    second = Central(air)
    assert second.send(proof + RECORD) == []
    second.proof()
    assert kinds(second.send(proof + RECORD)) == [messages.DENIED]


def test_authentication_holds_for_one_connection_and_ends_with_it(make_air):
    host = Central(air := make_air()).log_in()
    assert messages.BLOCK in kinds(host.send(RECORD, steps=20))
    stranger = Central(air, 2)
    assert stranger.send(encode(messages.STOP, STREAM) + RECORD) == []
    assert messages.BLOCK in kinds(host.send(b""))
    air.do("disconnect", 1)
    assert Central(air, 1).send(RECORD, steps=20) == []


def test_a_second_host_cannot_take_a_stream_that_is_being_read(make_air):
    first, second = Central(air := make_air()).log_in(), Central(air, 2).log_in()
    first.send(RECORD)
    for steps, expected in ((150, (STREAM, True)), (6, (5, False))):
        greeting = read_greeting(second.send(encode(messages.START, 5, 0), steps)[0][1])
        assert (greeting.stream_id, greeting.is_busy) == expected


def test_a_stranger_is_dropped_and_the_board_advertises_again(make_air):
    host, stranger = Central(air := make_air()).log_in(), Central(air, 2)
    stranger.send(b"", steps=25 * 29)
    assert not air.advertised
    stranger.send(b"", steps=50)
    assert stranger.events == [["disconnected", 2]]
    assert air.advertised
    assert kinds(host.send(encode(messages.IDENTIFY, 1))) == [messages.HELLO]


def test_what_the_stack_reports_before_the_connection_itself_counts(make_air):
    air = make_air(can_pair=True)
    air.do("connect_unannounced", 1, 100)
    air.do("encrypt", 1)
    central = Central(air, is_connected=True)
    assert central.send(encode(messages.KNOCK, tail=NONCE)) == []
    air.do("announce", 1)
    assert kinds(central.send(b"")) == [messages.CHALLENGE]
    central.log_in().send(RECORD)
    assert max(len(event[3]) // 2 for event in central.events if event[0] == "notified") == 97


@pytest.mark.parametrize("leaves_a_trace", [True, False])
def test_a_peer_that_comes_and_goes_unannounced_is_forgotten(make_air, leaves_a_trace):
    air = make_air(can_pair=True)
    air.step()
    air.do("connect_unannounced", 1, 100 if leaves_a_trace else 23)
    if leaves_a_trace:
        air.do("encrypt", 1)
    air.do("vanish", 1)
    air.step()
    assert not air.advertised
    while not air.advertised:
        assert air.played < 15 * 250
        air.step()
    assert Central(air).send(encode(messages.KNOCK, tail=NONCE)) == [(messages.DENIED, b"\x02")]


def test_trust_ends_even_if_the_disconnection_goes_unreported(make_air):
    Central(air := make_air()).log_in()
    air.do("vanish", 1)
    assert Central(air).send(RECORD, steps=20) == []


def test_no_more_is_sent_than_the_credit_allows(make_air):
    central = Central(make_air()).log_in()
    start = encode(messages.START, STREAM, 0) + encode(messages.ACK, STREAM, 0, 300, 1)
    sent = [payload for kind, payload in central.send(start, steps=500) if kind == messages.BLOCK]
    sizes = [len(payload) + 10 for payload in sent]
    assert sum(sizes[:-1]) < 300 <= sum(sizes)


def test_500_hz_fit_in_50_of_the_smallest_notifications_a_second(make_air):
    central = Central(make_air(rate_hz=500)).log_in()
    central.send(RECORD, steps=10)
    central.events.clear()
    received = 0
    for _ in range(10):
        for _, payload in central.send(encode(messages.ACK, STREAM, received, 2048, 0), steps=25):
            first, words, *_ = blocks.decode(payload)
            received = first + len(words)
    assert received > 5000
    assert len(central.events) <= 500


def test_a_board_that_can_encrypt_requires_it_and_saves_only_authenticated_bonds(make_air):
    def bond_after_restart(connection):
        air.board.restart()
        central = Central(air, connection)
        air.do("encrypt", connection)
        central.send(b"")
        return central.events[0][2]

    central = Central(air := make_air(can_pair=True))
    assert central.send(encode(messages.KNOCK, tail=NONCE)) == [(messages.DENIED, b"\x02")]
    assert ["asked to pair", 1] in central.events
    air.do("encrypt", 1)
    central.log_in()
    assert [bond_after_restart(n) for n in (2, 2, 1)] == ["new", "new", "known"]


def test_the_heart_rate_service_is_there_only_if_asked_for(make_air):
    for options, services in (
        ({}, [gatt.SERVICE_UUID]),
        ({"heart_rate_service": True}, [gatt.SERVICE_UUID, HEART_RATE_SERVICE]),
        ({"heart_rate_service": True, "ble": False}, [HEART_RATE_SERVICE]),
    ):
        air = make_air(**options)
        air.step()
        assert air.advertised["UUIDs"] == [from_air(uuid) for uuid, _ in air.services] == services


def test_a_fitness_app_gets_rate_intervals_and_contact_but_no_ecg(make_air):
    words = play_synthetic().read(0, 40 * 250)
    words[35 * 250 :] |= LEAD_OFF
    app = Central(make_air(heart_rate_service=True, playback=Playback(words, 250, None)))
    assert app.send(RECORD, steps=40 * 25) == []
    assert {from_air(event[2]) for event in app.events} == {HEART_RATE_MEASUREMENT}

    measurements = [bytes.fromhex(event[3]) for event in app.events]
    assert len(measurements) == 40
    rr_s = [rr / 1024 for data in measurements for (rr,) in struct.iter_unpack("<H", data[2:])]
    assert len(rr_s) > 36
    true_rr_s = np.diff(synthesize(600, 250).peak_s["R"])
    np.testing.assert_allclose(rr_s, true_rr_s[: len(rr_s)], atol=0.01)
    assert measurements[20][:2] in [bytes([0x16, bpm]) for bpm in range(66, 75)]
    assert measurements[-1] == bytes([0x04, 0])
