import itertools
from types import SimpleNamespace

import pytest

from beatline.device.flashing.files import BoardFiles
from beatline.errors import BeatlineError
from beatline.progress import no_progress

OUR_MAIN = b"import app"
MODULES = {"pack/__init__.mpy": b"M1", "pack/inner/a.mpy": b"M2", "wire/b.mpy": b"M3"}
INSTALLED = {**MODULES, "main.py": OUR_MAIN, "beatline.json": b"{}"}


class PowerCutError(Exception):
    pass


class FolderRepl:
    """Runs the board's side of the copy on a folder, and loses power at a chosen step."""

    def __init__(self, folder, steps_before_cut=None):
        self.folder = folder
        self.steps_left = steps_before_cut
        self.written = []
        board_os = SimpleNamespace(
            chdir=lambda path: None,
            listdir=lambda: [entry.name for entry in folder.iterdir()],
            ilistdir=lambda path: [
                (entry.name, 0x4000 if entry.is_dir() else 0x8000)
                for entry in (folder / path).iterdir()
            ],
            mkdir=lambda path: (folder / path).mkdir(),
            rmdir=lambda path: (folder / path).rmdir(),
            remove=lambda path: (folder / path).unlink(),
            rename=lambda old, new: (folder / old).replace(folder / new),
        )
        self.names = {
            "__builtins__": {
                "__import__": lambda name, *_: board_os if name == "os" else __import__(name),
                "open": lambda path, mode: (folder / path).open(mode),
            }
        }

    def step(self):
        if self.steps_left == 0:
            raise PowerCutError
        if self.steps_left:
            self.steps_left -= 1

    def run(self, code):
        self.step()
        exec(code, self.names)

    def evaluate(self, expression):
        return eval(expression, self.names)

    def write_file(self, path, content):
        (self.folder / path).write_bytes(content[:1])
        self.step()
        (self.folder / path).write_bytes(content)
        self.written.append(path)


def board_with(folder, files):
    for path, content in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)
    return folder


def contents(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def install(repl):
    said = []
    BoardFiles(repl).install(OUR_MAIN, MODULES, b"{}", said.append, no_progress)
    return said


@pytest.mark.parametrize("main", [b"mine", OUR_MAIN, OUR_MAIN + b"  # and a line of mine"])
def test_a_cut_at_any_step_loses_nothing_and_the_next_flash_repairs_it(tmp_path, main):
    users = {"main_backup_1.py": b"older", "notes.txt": b"keep"}
    before = {**users, "main.py": main, "pack/__init__.mpy": b"old", "pack/gone/stale.py": b"x"}
    backup = {} if main == OUR_MAIN else {"main_backup_2.py": main}
    for steps in itertools.count():
        board = board_with(tmp_path / str(steps), before)
        try:
            install(FolderRepl(board, steps))
            break
        except PowerCutError:
            found = contents(board)
        assert found == before or "main.py" not in found, "half a firmware would boot"
        assert found == before or backup.items() <= found.items()

        install(FolderRepl(board))
        assert contents(board) == INSTALLED | users | backup
    assert steps > 10


def test_the_user_is_told_where_main_went(tmp_path):
    board = board_with(tmp_path, {"main.py": b"mine"})

    assert install(FolderRepl(board)) == ["Your main.py is kept on the board as main_backup_1.py."]
    assert install(FolderRepl(board)) == []


def test_unchanged_modules_are_not_copied_again(tmp_path):
    repl = FolderRepl(board_with(tmp_path, INSTALLED | {"wire/b.mpy": b"old"}))

    install(repl)

    assert [path for path in repl.written if path in MODULES] == ["wire/b.mpy"]
    assert contents(tmp_path) == INSTALLED


def test_a_file_that_arrives_damaged_stops_the_flash(tmp_path):
    repl = FolderRepl(tmp_path)
    repl.write_file = lambda path, content: (tmp_path / path).write_bytes(content + b"?")

    with pytest.raises(BeatlineError, match="arrived on the board damaged"):
        install(repl)
    assert "main.py" not in contents(tmp_path)
