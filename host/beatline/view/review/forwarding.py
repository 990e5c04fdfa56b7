"""Opens a secret address in the browser, without showing it to other users of the computer."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def forwarding_page(url: str) -> str:
    return (
        f'<!doctype html><meta http-equiv="refresh" content="0;url={url}"><title>Beatline</title>'
    )


@contextmanager
def forwarding_file(url: str) -> Iterator[Path]:
    """For Linux, where anyone can read a browser's command line. Only its owner can read this.

    It lies in the home folder, since a browser in a sandbox cannot see the temporary one.
    """
    folder = Path.home() if os.access(Path.home(), os.W_OK) else None
    descriptor, name = tempfile.mkstemp(".html", "beatline-review-", folder)
    try:
        with os.fdopen(descriptor, "w") as file:
            file.write(forwarding_page(url))
        yield Path(name)
    finally:
        Path(name).unlink(missing_ok=True)
