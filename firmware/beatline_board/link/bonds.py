"""The keys that pairing makes, stored so that a later connection is encrypted without pairing.

A bond gives no right to the ECG: only the key from flashing does.
"""

import json

from micropython import const

_FILE = "beatline_bonds.json"
_MAX_SECRETS = const(24)  # a bond is about three


class Bonds:
    """The bonds, in RAM. Anyone may pair, so they are saved only once a host has authenticated."""

    def __init__(self) -> None:
        self._saved = _load()
        self._secrets = dict(self._saved)

    def get(self, kind: int, index: int, key: "memoryview | None") -> "bytes | None":
        """The secret with this key, or else the one at this index among those of its kind."""
        if key is not None:
            return self._secrets.get((kind, bytes(key)))
        values = [value for (other, _), value in self._secrets.items() if other == kind]
        return values[index] if index < len(values) else None

    def set(self, kind: int, key: memoryview, value: "memoryview | None") -> bool:
        """Store a secret, or with no value delete it."""
        name = kind, bytes(key)
        if value is None:
            return self._secrets.pop(name, None) is not None
        if len(self._secrets) >= _MAX_SECRETS:
            self._secrets = dict(self._saved) if len(self._saved) <= _MAX_SECRETS // 2 else {}
        self._secrets[name] = bytes(value)
        return True

    def save(self) -> None:
        """Save the bonds if a pairing has changed them. Writing to flash can cost a tick."""
        secrets = dict(self._secrets)
        if secrets == self._saved:
            return
        self._saved = secrets
        rows = [(kind, key.hex(), value.hex()) for (kind, key), value in secrets.items()]
        try:
            with open(_FILE, "w") as file:
                json.dump(rows, file)
        except OSError:
            pass  # the host then pairs again after a restart


def _load() -> "dict[tuple[int, bytes], bytes]":
    try:
        with open(_FILE) as file:
            rows = json.load(file)
        return {(kind, bytes.fromhex(key)): bytes.fromhex(value) for kind, key, value in rows}
    except (OSError, ValueError, TypeError):
        return {}
