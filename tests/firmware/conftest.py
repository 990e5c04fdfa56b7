import json
import os
import subprocess
import textwrap
from pathlib import Path

import pytest

from tests.support.needs import need_program

HERE = Path(__file__).parent
ROOT = HERE.parents[1]

PRELUDE = """
import json
from array import array
from fake_hardware import bench, clock
from beatline_board.settings import Settings
given = json.load(open('given.json'))
def drain(ring):
    block = array('H', bytes(8192))
    return list(block[: ring.take(block, len(block))])
"""


@pytest.fixture(scope="session")
def on_micropython(tmp_path_factory):
    """Runs a script on fake hardware. Keywords arrive in `given`, and it sets `result`."""
    micropython = need_program("micropython")
    folder = tmp_path_factory.mktemp("board")
    search_path = os.pathsep.join(map(str, (HERE, ROOT / "firmware", ROOT / "shared")))

    def run(script, **given):
        (folder / "given.json").write_text(json.dumps(given))
        program = f"{PRELUDE}{textwrap.dedent(script)}\nprint(json.dumps(result))"
        done = subprocess.run(
            [micropython, "-X", "heapsize=16M", "-c", program],
            cwd=folder,
            env={"MICROPYPATH": search_path},
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return json.loads(done.stdout)

    return run
