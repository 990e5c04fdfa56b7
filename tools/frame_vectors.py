"""Writes shared/vectors/frames.json: `python -m tools.frame_vectors`.

The frames are built here from docs/protocol.md, bit by bit, and not by `beatline_wire`. So the
tests that compare the two have a reference that is independent of the code under test.
"""

import hmac
import json
import zlib
from itertools import pairwise
from pathlib import Path
from typing import Any

PATH = Path(__file__).resolve().parents[1] / "shared" / "vectors" / "frames.json"

_KEY = bytes(range(32))
_HOST_NONCE = bytes(range(0x40, 0x50))
_BOARD_NONCE = bytes(range(0x80, 0x90))


def _number(value: int, size: int) -> bytes:
    return value.to_bytes(size, "little", signed=value < 0)


def _frame(kind: int, payload: bytes) -> str:
    low, high = _number(len(payload), 2)
    body = bytes([0xBE, 0xA7, kind, low, high, 255 - (kind + low + high) % 256]) + payload
    return (body + _number(zlib.crc32(body), 4)).hex()


def _message(name: str, kind: int, *fields: tuple[int, int], tail: bytes = b"") -> dict[str, Any]:
    payload = b"".join(_number(*field) for field in fields) + tail
    values = [value for value, _ in fields]
    return {"name": name, "fields": values, "tail": tail.hex(), "frame": _frame(kind, payload)}


def _proof(role: bytes) -> bytes:
    return hmac.digest(_KEY, role + _BOARD_NONCE + _HOST_NONCE, "sha256")


def _packed_steps(words: list[int]) -> bytes:
    differences = [(b - a + 0x8000) % 0x10000 - 0x8000 for a, b in pairwise([words[0], *words])]
    steps = [2 * d if d >= 0 else -2 * d - 1 for d in differences]
    packed = b""
    for start in range(0, len(steps), 8):
        group = steps[start : start + 8]
        width = max(group).bit_length()
        bits = sum(step << (width * place) for place, step in enumerate(group))
        packed += bytes([width]) + _number(bits, -(-width * len(group) // 8))
    return packed


def _block(
    name: str, first: int, words: list[int], beats: list[int], qualities: list[list[int]]
) -> dict[str, Any]:
    payload = _number(first, 4) + _number(words[0], 2)
    payload += bytes([len(words), len(beats), len(qualities)])
    payload += b"".join(_number(beat, 2) for beat in beats)
    payload += b"".join(_number(figure, 2) for quality in qualities for figure in quality)
    frame = _frame(0x82, payload + _packed_steps(words))
    fields = {"first": first, "words": words, "beats": beats, "qualities": qualities}
    return {"name": name, **fields, "frame": frame}


def vectors() -> dict[str, Any]:
    stream = 0x2BEA7123, 4
    spike = [8192 + height for height in (0, 3, -2, 1, -90, 400, 1700, 350, -380, -20, 4)]
    every_width = [word for width in range(16) for word in [0, (1 << width) >> 1] * 4]
    return {
        "proofs": {
            "key": _KEY.hex(),
            "host_nonce": _HOST_NONCE.hex(),
            "board_nonce": _BOARD_NONCE.hex(),
            "host": _proof(b"beatline host").hex(),
            "board": _proof(b"beatline board").hex(),
        },
        "messages": [
            _message("IDENTIFY", 0x01, (0x01020304, 4)),
            _message("START", 0x02, stream, (0, 1)),
            _message("ACK", 0x03, stream, (0x3FFFFFFF, 4), (2048, 2), (1, 1)),
            _message("STOP", 0x04, stream),
            _message("REPLAY", 0x05, (64, 4), tail=b"\x00\x20\x03\x60"),
            _message("ASK_STATUS", 0x06),
            _message("ASK_SNAPSHOT", 0x07),
            _message("KNOCK", 0x08, tail=_HOST_NONCE),
            _message("PROOF", 0x09, tail=_proof(b"beatline host")),
            _message("SET_CLOCK", 0x0A, (1_767_319_445_678, 8), (-210, 2)),
            _message("HELLO", 0x81, (1, 1), (7, 4), stream, (500, 4), (0, 1), tail=b'{"a": 1}'),
            _message("OLDEST", 0x83, (75_000, 4)),
            _message("STATUS", 0x86, tail=b'{"missed_ticks": 0}'),
            _message("SNAPSHOT", 0x87, (248, 4), tail=b"\xbe\xa7" * 150),
            _message("CHALLENGE", 0x88, tail=_BOARD_NONCE),
            _message("WELCOME", 0x89, tail=_proof(b"beatline board")),
            _message("DENIED", 0x8A, (2, 1)),
        ],
        "blocks": [
            _block("one sample", 0, [8192], [], []),
            _block("flat", 20, [8192] * 16, [], []),
            _block("beats and quality", 1000, spike, [-85, 6], [[12, 0, 640, 1830]]),
            _block("every state", 0x3FFFFFFE, [0x2000, 0x7FFF, 0xBFFF, 0xC000, 0x2000], [], []),
            _block("every width", 5, every_width, [], []),
            _block("largest steps", 6, [0, 0x8000] * 124, [], []),
        ],
    }


def render() -> str:
    """JSON with a line for each vector."""
    sections = []
    for name, value in vectors().items():
        rows = ",\n  ".join(map(json.dumps, value))
        text = f"[\n  {rows}\n ]" if isinstance(value, list) else json.dumps(value)
        sections.append(f' "{name}": {text}')
    return "{\n" + ",\n".join(sections) + "\n}\n"


if __name__ == "__main__":
    PATH.write_text(render(), encoding="utf-8", newline="\n")
