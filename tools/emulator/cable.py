"""Joins the chip's USB serial port to a pseudo-terminal that comes and goes as a real port does."""

import errno
import os
import tty
from contextlib import suppress
from pathlib import Path

from rp2040py.usb.cdc import ENDPOINT_ZERO, TX_FIFO_SIZE, USBCDC

_PACKET_DELAY_US = 10
# rp2040py cannot refuse a packet, so an unread port is modelled by this delay on each.
_STALLED_PACKET_DELAY_US = 2_000_000


class Cable:
    """The USB cable. Its port is a symbolic link, there while the chip is up and plugged in."""

    def __init__(self, usb: USBCDC, port: Path) -> None:
        self._usb = usb
        self._port: Path | None = port
        self._terminal: tuple[int, Path] | None = None
        self._is_enumerated = False
        self._is_stalled = False
        self._is_setting_lines = False
        self._to_host = bytearray()
        self._bytes_until_cut: int | None = None

        usb.on_serial_data = self._to_host.extend
        usb.on_device_connected = self._on_enumerated
        self._forget_enumeration = usb.usb.on_reset
        usb.usb.on_reset = self._on_chip_reset
        self._take_packet = usb.usb.on_endpoint_write
        usb.usb.on_endpoint_write = self._on_packet

    def plug(self, port: Path) -> None:
        self._remove_port()
        self._port = port
        self._add_port()

    def unplug(self) -> None:
        """Pull the cable. The chip runs on, as on a battery."""
        self._port = None
        self._remove_port()

    def unplug_after(self, byte_count: int) -> None:
        """Pull the cable once the host has sent this many more bytes."""
        self._bytes_until_cut = byte_count

    def set_stalled(self, is_stalled: bool) -> None:
        self._is_stalled = is_stalled

    def carry(self) -> None:
        """Move what is waiting, both ways."""
        if not self._is_enumerated:
            return
        is_open = self._terminal is not None and self._carry_to_chip(self._terminal[0])
        # A request that overtakes the answer to the one before makes the chip's USB stack panic.
        if is_open != self._usb.dtr and not self._is_setting_lines:
            self._is_setting_lines = True
            self._usb.set_control_lines(dtr=is_open, rts=is_open)
        if not is_open or self._terminal is None:
            self._to_host.clear()
        elif self._to_host and not self._is_stalled:
            with suppress(BlockingIOError):
                del self._to_host[: os.write(self._terminal[0], self._to_host)]
        is_unread = is_open and (self._is_stalled or self._to_host)
        delay_us = _STALLED_PACKET_DELAY_US if is_unread else _PACKET_DELAY_US
        self._usb.usb.write_delay_microseconds = delay_us

    def _carry_to_chip(self, terminal: int) -> bool:
        """Returns whether a program has the port open."""
        room = TX_FIFO_SIZE - self._usb.tx_fifo.item_count  # a full FIFO would drop bytes
        try:
            data = os.read(terminal, room)
        except BlockingIOError:
            return True
        except OSError as error:
            if error.errno == errno.EIO:
                return False
            raise
        for byte in data:
            self._usb.send_serial_byte(byte)
        if self._bytes_until_cut is not None:
            self._bytes_until_cut -= len(data)
            if self._bytes_until_cut <= 0:
                self._bytes_until_cut = None
                self.unplug()
        return True

    def _on_packet(self, endpoint: int, data: bytes | bytearray) -> None:
        if endpoint == ENDPOINT_ZERO:
            self._is_setting_lines = False
        if self._take_packet:
            self._take_packet(endpoint, data)

    def _on_enumerated(self) -> None:
        self._is_enumerated = self._is_setting_lines = True  # rp2040py has just raised DTR
        self._add_port()

    def _on_chip_reset(self) -> None:
        if self._forget_enumeration:
            self._forget_enumeration()
        self._is_enumerated = False
        self._usb.usb.write_delay_microseconds = _PACKET_DELAY_US
        self._remove_port()

    def _add_port(self) -> None:
        if self._is_enumerated and self._port is not None and self._terminal is None:
            ours, theirs = os.openpty()
            tty.setraw(theirs)
            os.set_blocking(ours, False)
            self._port.symlink_to(os.ttyname(theirs))
            os.close(theirs)
            self._terminal = ours, self._port

    def _remove_port(self) -> None:
        if self._terminal is not None:
            ours, link = self._terminal
            self._terminal = None
            link.unlink()
            os.close(ours)
            self._to_host.clear()
