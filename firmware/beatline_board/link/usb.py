"""The USB serial port, which is also MicroPython's console."""

import select
import sys
from time import ticks_diff, ticks_us

from micropython import const

from beatline_board.link.port import Port
from beatline_wire.lines import LINE_END, LINE_START, MAX_TEXT_BYTES, from_text

# POLLOUT promises room for one byte only. A host that stops reading can therefore block one
# write, for 0.5 s a packet of 64 bytes. This keeps that well within the sampler's ring.
_MAX_WRITE_BYTES = const(256)
_MAX_READ_BYTES = const(512)  # a host that never stops talking must not starve the main loop

_UART_FIFO_BYTES = const(128)
_UART_BYTE_US = const(88)  # ten bits at 115200 baud, and a little to spare


class ConsolePort(Port):
    def __init__(self) -> None:
        super().__init__()
        readable, writable = select.poll(), select.poll()
        readable.register(sys.stdin, select.POLLIN)
        writable.register(sys.stdout, select.POLLOUT)
        # Bound once: looking them up in every pass would cost time and heap.
        self._poll_input, self._read_into = readable.ipoll, sys.stdin.buffer.readinto
        self._poll_output, self._write_out = writable.ipoll, sys.stdout.buffer.write
        self._byte = bytearray(1)
        self._text = memoryview(bytearray(MAX_TEXT_BYTES))
        self._text_length = 0

    def next_commands(self) -> "list[tuple[int, bytes]] | None":
        for _ in self._poll_input(0):  # kept this small, the usual call needs no frame on the heap
            return self._read_line()
        return None

    def _read_line(self) -> "list[tuple[int, bytes]] | None":
        # Reading waits for every byte asked for, and POLLIN promises just one.
        poll, read_into = self._poll_input, self._read_into
        byte, text = self._byte, self._text
        for _ in range(_MAX_READ_BYTES):
            for _ in poll(0):
                read_into(byte)
                break
            else:
                break
            if byte[0] == LINE_START:
                self._text_length = 0
            elif byte[0] == LINE_END:
                length, self._text_length = self._text_length, 0
                frame = from_text(bytes(text[:length]))
                return self._frames.feed(frame) + self._frames.give_up_waiting()
            elif self._text_length < MAX_TEXT_BYTES:
                text[self._text_length] = byte[0]
                self._text_length += 1
        return None

    def _write(self, data: "bytes | memoryview") -> int:
        for _ in self._poll_output(0):
            if len(data) > _MAX_WRITE_BYTES:
                data = data[:_MAX_WRITE_BYTES]
            return self._write_out(data) or 0
        return 0


class UartPort(ConsolePort):
    """An ESP32's console, which always claims to have room.

    A write that overfills the UART waits for it, and no soft timer runs meanwhile. So this
    estimates how much has drained, and writes no more than that.
    """

    def __init__(self) -> None:
        super().__init__()
        self._written_us = ticks_us()
        self._draining_us = 0

    def _write(self, data: "bytes | memoryview") -> int:
        elapsed_us = ticks_diff(ticks_us(), self._written_us)  # negative after minutes of silence
        draining_us = self._draining_us - elapsed_us if 0 <= elapsed_us < self._draining_us else 0
        room = _UART_FIFO_BYTES - 1 - draining_us // _UART_BYTE_US
        if room <= 0:
            return 0
        taken = super()._write(data[:room])
        # Timed after the write, which a tick may have delayed: underestimating the room is safe.
        self._written_us = ticks_us()
        self._draining_us = draining_us + taken * _UART_BYTE_US
        return taken
