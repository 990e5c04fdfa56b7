"""What the two sides say to each other. docs/protocol.md tells when and why.

A payload is the fixed fields of its kind, then a tail of free length. Readers ignore kinds and
tails that they do not know, so either can be added without a new version.
"""

import struct

from beatline_wire.frames import frame

VERSION = 1
FIRMWARE_REVISION = 3  # raised when boards should be flashed again; older ones still record

# From the host
IDENTIFY = 0x01
START = 0x02
ACK = 0x03
STOP = 0x04
REPLAY = 0x05
ASK_STATUS = 0x06
ASK_SNAPSHOT = 0x07
KNOCK = 0x08
PROOF = 0x09
SET_CLOCK = 0x0A

# From the board
HELLO = 0x81
BLOCK = 0x82
OLDEST = 0x83
STATUS = 0x86
SNAPSHOT = 0x87
CHALLENGE = 0x88
WELCOME = 0x89
DENIED = 0x8A

_FIELDS = {
    IDENTIFY: "<I",  # token
    START: "<IB",  # stream, 1 if the host supplies the samples
    ACK: "<IIHB",  # stream, first sample not received, credit in bytes, 1 to resend from there
    STOP: "<I",  # stream
    REPLAY: "<I",  # first sample; tail: words
    ASK_STATUS: "<",
    ASK_SNAPSHOT: "<",
    KNOCK: "<",  # tail: the host's nonce
    PROOF: "<",  # tail: the host's proof
    SET_CLOCK: "<Qh",  # Unix time in ms, the local offset from UTC in minutes
    HELLO: "<BIIIB",  # version, token, stream or 0, its next sample, 1 if busy; tail: JSON
    BLOCK: "<",  # tail: see blocks.py
    OLDEST: "<I",  # first sample that the board still has
    STATUS: "<",  # tail: JSON
    SNAPSHOT: "<I",  # first sample that the detector has not seen; tail: its state
    CHALLENGE: "<",  # tail: the board's nonce
    WELCOME: "<",  # tail: the board's proof
    DENIED: "<B",  # reason
}

# Reasons in DENIED
WRONG_KEY = 1
NOT_ENCRYPTED = 2

APP_STOPPED = "Program stopped: "  # begins the note of an error in the user's program

NO_STREAM = 0
MAX_COMMAND_PAYLOAD_BYTES = 132  # a REPLAY of 64 words

# Sample numbers wrap at 30 bits, where MicroPython's integers would start to need the heap.
SAMPLE_MASK = 0x3FFFFFFF
_HALF_RANGE = 0x20000000


def samples_ahead(number: int, of: int) -> int:
    """How far one wrapping sample number lies after another: negative if before."""
    distance = (number - of) & SAMPLE_MASK
    return distance - SAMPLE_MASK - 1 if distance >= _HALF_RANGE else distance


def encode(kind: int, *fields: int, tail: bytes = b"") -> bytes:
    """The frame of one message."""
    return frame(kind, struct.pack(_FIELDS[kind], *fields), tail)


def decode(kind: int, payload: bytes) -> tuple | None:
    """A message's fields followed by its tail, or None if it is unknown or too short."""
    layout = _FIELDS.get(kind)
    if layout is None:
        return None
    size = struct.calcsize(layout)
    if len(payload) < size:
        return None
    return struct.unpack_from(layout, payload) + (payload[size:],)
