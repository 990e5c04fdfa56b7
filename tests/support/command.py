"""Runs `beatline` as a user does, in its own process."""

import subprocess
import sys

BEATLINE = (sys.executable, "-m", "beatline")


def run_beatline(*arguments, status=0, **options):
    done = subprocess.run(
        [*BEATLINE, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=300,
        **options,
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done
