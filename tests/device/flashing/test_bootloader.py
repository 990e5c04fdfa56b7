import pytest

from beatline.device.flashing import bootloader, flash
from beatline.device.links.usb_ports import UsbPort
from beatline.errors import BeatlineError, InputError
from tools.emulator.image import as_uf2

IMAGE = as_uf2(bytes(range(256)) * 3)


@pytest.fixture
def mount(tmp_path, monkeypatch):
    """Makes a drive appear, on a machine that has no other drives and no ports."""
    drives = tmp_path / "media"
    drives.mkdir()
    monkeypatch.setattr(bootloader, "_mount_points", lambda: sorted(drives.iterdir()))
    monkeypatch.setattr(flash, "board_ports", list)

    def mount(board_id):
        (drives / board_id).mkdir()
        (drives / board_id / "INFO_UF2.TXT").write_text(f"UF2 Bootloader\nBoard-ID: {board_id}\n")
        return drives / board_id

    return mount


@pytest.fixture
def image(tmp_path):
    (tmp_path / "pico.uf2").write_bytes(IMAGE)
    return tmp_path / "pico.uf2"


def test_the_image_goes_to_the_pico_and_flashing_moves_on_to_its_port(mount, image, monkeypatch):
    copy = mount("RPI-RP2") / "micropython.uf2"
    mount("SAMD21-Feather")
    ports = [UsbPort("bystander", "", None), UsbPort(str(image.with_name("new")), "", None)]
    monkeypatch.setattr(flash, "board_ports", lambda: ports[: 1 + copy.exists()])

    with pytest.raises(BeatlineError, match=r"no port .*new"):
        flash.flash_board(None, {}, uf2=image, announce=print)
    assert copy.read_bytes() == IMAGE


@pytest.mark.parametrize(
    ("board_ids", "complaint"),
    [
        ([], "Hold BOOTSEL"),
        (["RPI-RP2", "RP2350"], "Several"),
        (["RP2350"], r"(?s)not made for this board's RP2350.*RPI_PICO2_W"),
    ],
)
def test_nothing_is_copied_unless_one_fitting_pico_waits(mount, image, board_ids, complaint):
    drives = [mount(board_id) for board_id in board_ids]

    with pytest.raises(BeatlineError, match=complaint):
        bootloader.install_uf2(image)
    assert not any(list(drive.glob("*.uf2")) for drive in drives)


@pytest.mark.parametrize("content", [b"", IMAGE[:-1], IMAGE[:512], b"<html>".ljust(512)])
def test_a_broken_download_is_refused(mount, image, content):
    mount("RPI-RP2")
    image.write_bytes(content)

    with pytest.raises(InputError, match="not a whole UF2 image"):
        bootloader.install_uf2(image)


def test_a_pico_in_its_bootloader_gets_instructions_for_its_chip(mount):
    mount("RPI-RP2")

    with pytest.raises(BeatlineError, match=r"(?s)RPI_PICO/.*RPI_PICO_W/.*--uf2") as caught:
        flash.flash_board(None, {}, announce=print)
    assert "esptool" not in str(caught.value)


@pytest.mark.parametrize(("board", "address"), [("esp32", "0x1000"), ("esp32-s3", "0")])
def test_an_esp32_gets_its_own_address(mount, board, address):
    with pytest.raises(BeatlineError, match=f"write-flash {address} FILE"):
        flash.flash_board(None, {}, board=board, announce=print)
