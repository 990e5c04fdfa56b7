from unittest.mock import Mock

from tests.support.needs import need_module


def test_the_control_lines_change_only_after_the_chip_has_answered_the_last_request(tmp_path):
    need_module("rp2040py")
    from tools.emulator.cable import Cable

    usb = Mock(dtr=True)
    usb.tx_fifo.item_count = 0
    cable = Cable(usb, tmp_path / "port")
    usb.on_device_connected()

    requests = []
    for endpoint in (2, 0, 2, 0):  # only endpoint 0 answers requests
        usb.usb.on_endpoint_write(endpoint, b"")
        cable.carry()  # nobody has the port open, so DTR is due to fall
        requests.append(usb.set_control_lines.call_count)
    cable.unplug()

    assert requests == [0, 1, 1, 2]
