"""Mutual challenge-response authentication over BLE, by the key that flashing gave both sides."""

from hashlib import sha256

KEY_BYTES = 32
NONCE_BYTES = 16

# Each side signs its own role, so that neither proof can be sent back as the other.
HOST = b"beatline host"
BOARD = b"beatline board"

_SHA256_BLOCK_BYTES = 64


def hmac_sha256(key: bytes, message: bytes) -> bytes:
    """HMAC as in RFC 2104, for keys of up to 64 bytes. MicroPython has no `hmac` built in."""
    key += bytes(_SHA256_BLOCK_BYTES - len(key))
    inner = sha256(bytes(byte ^ 0x36 for byte in key) + message).digest()
    return sha256(bytes(byte ^ 0x5C for byte in key) + inner).digest()


def prove(key: bytes, role: bytes, board_nonce: bytes, host_nonce: bytes) -> bytes:
    return hmac_sha256(key, role + board_nonce + host_nonce)


def matches(proof: bytes, expected: bytes) -> bool:
    """Compare in a time that does not tell where the first difference lies."""
    difference = len(proof) ^ len(expected)
    for ours, theirs in zip(expected, proof):
        difference |= ours ^ theirs
    return difference == 0
