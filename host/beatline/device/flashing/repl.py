"""A board at MicroPython's prompt, reached through mpremote."""

import errno
import io
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, cast

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial import Serial

from beatline.device.links.usb_ports import BAUD_RATE, PortError, close_port, open_port
from beatline.errors import BeatlineError

_PROMPT_TIMEOUTS_S = (2, 3, 10)  # a board that is still booting misses the first Ctrl-C
_REPLY_TIMEOUT_S = 20
_CHUNK_BYTES = 1024
_SOFT_RESET = b"\x04"
_BANNER = b"MicroPython v"
_DISK_FULL = "The board's file system is full. Remove files with `mpremote rm`, and flash again."


class NoPromptError(BeatlineError):
    """The port opens, but MicroPython does not answer on it."""


@contextmanager
def _explaining_failures() -> Iterator[None]:
    try:
        yield
    except TransportExecError as error:
        complaint = error.error_output.strip().splitlines()[-1]
        if complaint == f"OSError: {errno.ENOSPC}":
            raise BeatlineError(_DISK_FULL) from error
        raise BeatlineError(f"The board reported {complaint!r}. Reset it and try again.") from error
    except (TransportError, OSError) as error:
        if getattr(error, "errno", None) == errno.ENOSPC:
            raise BeatlineError(_DISK_FULL) from error
        raise PortError(
            "The board stopped answering. Check the cable and run the command again."
        ) from error


class Repl:
    """Runs code and writes files on a board. Every failure is a BeatlineError."""

    def __init__(self, transport: SerialTransport) -> None:
        self._transport = transport
        self._port = cast(Serial, transport.serial)  # another type only while a folder is mounted

    @_explaining_failures()
    def interrupt(self) -> None:
        """Stop the board's own program, and get a prompt."""
        self._port.write_timeout = _REPLY_TIMEOUT_S
        for timeout_s in _PROMPT_TIMEOUTS_S:
            # mpremote prints whatever bytes it got in place of a prompt.
            with suppress(TransportError), redirect_stdout(io.StringIO()):
                self._transport.enter_raw_repl(soft_reset=False, timeout_overall=timeout_s)
                break
        else:
            raise NoPromptError(f"MicroPython does not answer on {self._transport.device_name}.")
        # Read past any prompts that answer earlier attempts, so that replies keep in step.
        self._port.timeout = _REPLY_TIMEOUT_S
        self._port.write(b"print('in' + 'step')\x04")
        self._transport.read_until(1, b"instep\r\n\x04\x04", timeout_overall=_REPLY_TIMEOUT_S)

    @_explaining_failures()
    def run(self, code: str, *, timeout_s: int = _REPLY_TIMEOUT_S) -> str:
        """Run code, and return what it prints."""
        output, error = self._transport.exec_raw(code, timeout=timeout_s)
        if error:
            raise TransportExecError(output, error.decode(errors="replace"))
        return output.decode(errors="replace")

    @_explaining_failures()
    def start(self, code: str) -> None:
        """Run code without waiting for its end."""
        self._transport.exec_raw_no_follow(code)

    @_explaining_failures()
    def evaluate(self, expression: str) -> Any:
        """The value of an expression that is made of literals."""
        return self._transport.eval(expression)

    @_explaining_failures()
    def read_file(self, path: str) -> bytes:
        return bytes(self._transport.fs_readfile(path))

    @_explaining_failures()
    def write_file(self, path: str, content: bytes) -> None:
        self._transport.fs_writefile(path, content, chunk_size=_CHUNK_BYTES)

    @_explaining_failures()
    def clear_memory(self) -> None:
        """A soft reset that leaves main.py unrun."""
        self._transport.enter_raw_repl(soft_reset=True)

    @_explaining_failures()
    def restart(self) -> None:
        """A soft reset that runs main.py. The port stays as it is."""
        self._transport.exit_raw_repl()
        self._port.write(_SOFT_RESET)
        self._transport.read_until(1, b"soft reboot\r\n", timeout_overall=_REPLY_TIMEOUT_S)

    @_explaining_failures()
    def read_output(self, duration_s: float) -> str:
        """What the board prints until it is back at its prompt, or until the time is up."""
        output = self._transport.read_until(1, _BANNER, timeout_overall=duration_s)
        return output.removesuffix(_BANNER).decode(errors="replace")


@contextmanager
def open_repl(port: str) -> Iterator[Repl]:
    """Interrupt whatever runs on the board. It stays stopped unless `restart` is called."""
    try:
        transport = SerialTransport(port, baudrate=BAUD_RATE, timeout=_PROMPT_TIMEOUTS_S[0])
    except (TransportError, ValueError) as error:
        close_port(open_port(port))  # mpremote hides the cause, so let open_port raise it
        raise PortError(f"{port} did not open. Run the command again.") from error
    try:
        repl = Repl(transport)
        repl.interrupt()
        yield repl
    finally:
        close_port(cast(Serial, transport.serial))  # mpremote leaves it open if the port has gone
