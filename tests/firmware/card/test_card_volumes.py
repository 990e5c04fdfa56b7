"""Cards as users bring them: with other files, with holes, and used many times."""

import random

import pytest

from beatline.formats.beat import read_recording
from tests.support.cards import QUICK, ecg_words, files_on, new_card, span_in
from tools.card.board import CardBoard
from tools.card.power_cuts import is_table


def record(image, duration_s=3):
    with CardBoard(image.path, QUICK) as board:
        board.run(ecg_words(duration_s))
    assert board.violations == []
    return board.writes


def contents(image):
    return {name: path.read_bytes() for name, path in files_on(image).items()}


@pytest.mark.parametrize(
    ("present", "expected"),
    [
        (["ECG00007.beat", "ECG00003.beat"], "ECG00008.beat"),
        (["ecg00001.BEAT"], "ECG00002.beat"),
        (["ECG00001.BEA"], "ECG00002.beat"),
        (["ECG99999.TXT", "a much longer name, ECG00005.beat"], "ECG00001.beat"),
    ],
)
def test_the_new_file_follows_the_highest_number(tmp_path, present, expected):
    image, earlier = new_card(tmp_path), {name: name.encode() for name in present}
    image.add(earlier)
    record(image)
    found = contents(image)
    assert found.pop(expected)
    assert found == earlier


@pytest.mark.parametrize(
    "geometry",
    [
        {"size_mb": 32_000, "has_table": True},
        {"size_mb": 600, "cluster_sectors": 8},
        {"size_mb": 40, "cluster_sectors": 1},
        {"size_mb": 16, "bits": 16, "cluster_sectors": 1},
    ],
)
def test_each_power_up_adds_a_file_and_changes_none(tmp_path, geometry):
    image, earlier = new_card(tmp_path, **geometry), {}
    for number in (1, 2, 3):
        record(image)
        found = contents(image)
        assert found.keys() - earlier.keys() == {f"ECG0000{number}.beat"}
        assert earlier.items() <= found.items()
        image.add({f"from a laptop {number}.txt": bytes([number]) * 5000})
        earlier = contents(image)


def test_a_file_uses_fragmented_space_and_wraps_round_the_end_of_the_volume(tmp_path):
    image = new_card(tmp_path, size_mb=34, cluster_sectors=1)
    rng = random.Random(0)
    earlier = {f"{number}.BIN": rng.randbytes(140_000) for number in range(8)}
    image.add(earlier)
    image.add({"REST.BIN": bytes(image.free_bytes() - 140_000)})
    for name in ("1.BIN", "3.BIN", "6.BIN"):
        image.mtool("mdel", f"::{name}")
        del earlier[name]
    record(image, 240)
    files = files_on(image)
    assert span_in(read_recording(files["ECG00001.beat"]), ecg_words(240))[1] > 59_700
    assert {name: files[name].read_bytes() for name in earlier} == earlier


def test_a_crowded_fat16_root_is_shared_and_a_full_one_left_alone(tmp_path):
    image = new_card(tmp_path, size_mb=64, bits=16, cluster_sectors=4)
    image.add({f"{number}.TXT": b"" for number in range(508)})
    record(image)
    assert "ECG00001.beat" in files_on(image)
    assert record(image) == []


def test_no_sector_that_an_earlier_recording_needs_is_ever_written(tmp_path):
    """So not even a card that turns a sector into noise can harm one."""
    image = new_card(tmp_path)
    record(image)
    earlier = contents(image)["ECG00001.beat"]
    numbers = {write.number for write in record(image, 20) if is_table(write)}
    assert len(numbers) == 3
    with image.path.open("r+b") as file:
        for number in numbers:
            file.seek(512 * number)
            file.write(random.Random(number).randbytes(512))
    image.repair()
    image.mtool("mcopy", "::ECG00001.beat", tmp_path / "copy.beat")
    assert (tmp_path / "copy.beat").read_bytes() == earlier
