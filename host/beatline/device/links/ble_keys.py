"""The keys of this user's BLE boards: a file for each, which only the user can read."""

import secrets
import tempfile
from pathlib import Path
from urllib.parse import quote

from platformdirs import user_config_path

from beatline.errors import BeatlineError
from beatline_wire.authentication import KEY_BYTES


def new_key() -> str:
    """A random key, in hex."""
    return secrets.token_hex(KEY_BYTES)


def key_path(ble_name: str) -> Path:
    folder = user_config_path("beatline", appauthor=False) / "ble-keys"
    return folder / f"{quote(ble_name, safe='')}.key"


def store_key(ble_name: str, key: str) -> Path:
    """Replace the key of the board with this name, in one step. Returns the file."""
    path = key_path(ble_name)
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile("w", encoding="ascii", dir=path.parent, delete=False) as file:
        file.write(f"{key}\n")
    return Path(file.name).replace(path)


def load_key(ble_name: str) -> bytes:
    path = key_path(ble_name)
    try:
        key = bytes.fromhex(path.read_text(encoding="ascii"))
    except (FileNotFoundError, ValueError):
        key = b""
    if len(key) != KEY_BYTES:
        raise BeatlineError(
            f"This computer has no key for the board {ble_name}. Copy {path} from the computer "
            "that flashed it, or make a new one with `beatline flash --ble`."
        )
    return key
