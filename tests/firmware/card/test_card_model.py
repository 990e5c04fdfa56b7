"""The driver is tested against the model, so the model is tested against the specification."""

from tools.card.model import Slot, crc7, crc16

RESET = bytes.fromhex("400000000095")


def answers(slot, data, clock_hz=400_000):
    return [slot.exchange(byte, True, clock_hz, True) for byte in data + b"\xff" * 9]


def test_the_checksums_are_the_specifications():
    assert crc7(RESET[:5]) == 0b1001010
    assert crc7(bytes.fromhex("5100000000")) == 0b0101010
    assert crc16(b"\xff" * 512).hex() == "7fa1"


def test_it_wakes_only_after_74_slow_clocks_and_a_second_reset(tmp_path):
    (tmp_path / "card").write_bytes(bytes(512))
    slot = Slot(int)
    slot.insert(str(tmp_path / "card"), {})
    assert 1 not in answers(slot, RESET) + answers(slot, RESET)
    for _ in range(10):
        slot.exchange(0xFF, False, 400_000, True)
    assert 1 not in answers(slot, RESET)
    assert 1 not in answers(slot, RESET, clock_hz=1_000_000)
    assert "a clock of 1000000 Hz" in slot.violations
    assert 1 in answers(slot, RESET)
    slot.pull()
