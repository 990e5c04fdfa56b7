"""A user's program for the board, read and checked before any board is touched."""

import ast
from importlib.util import decode_source
from pathlib import Path
from typing import NamedTuple

from beatline.errors import InputError
from beatline.plain_text import ascii_name

_HANDLERS = ("on_beat", "on_trigger", "on_quality", "on_update")
_MOST_BYTES = 16_000  # the board compiles it in its own memory
_LONGEST_NAME = 24


class AppFile(NamedTuple):
    """A checked program: the name that errors call it, its source, and the handlers it defines."""

    name: str
    source: str
    handlers: frozenset[str]


def read_app(path: Path) -> AppFile:
    source, tree = _parse(path)
    for statement in tree.body:
        if _is_endless(statement):
            raise InputError(
                f"{path}, line {statement.lineno}: this loop would keep the firmware from running. "
                "Move its body into `def on_update(time_ms):`, which is called every 40 ms."
            )
    handlers = frozenset(map(_bound_name, ast.walk(tree))).intersection(_HANDLERS)
    if not handlers:
        raise InputError(f"{path} defines none of {', '.join(_HANDLERS)}. Define at least one.")
    return AppFile(ascii_name(path.name)[-_LONGEST_NAME:], source, handlers)


def _parse(path: Path) -> tuple[str, ast.Module]:
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Give a .py file.") from error
    if len(content) > _MOST_BYTES:
        raise InputError(
            f"{path} is over {_MOST_BYTES:,} bytes. Move parts of it into modules, "
            "and copy those to the board with mpremote."
        )
    try:
        source = decode_source(content)
        return source, ast.parse(source)
    except SyntaxError as error:
        raise InputError(f"{path}, line {error.lineno or 1}: {error.msg}. Correct it.") from error
    except ValueError as error:
        raise InputError(f"{path} is not Python source. Give a .py file in UTF-8.") from error


def _is_endless(statement: ast.stmt) -> bool:
    match statement:
        case ast.While(test=ast.Constant(value=value)) if value:
            return not any(isinstance(node, ast.Break) for node in ast.walk(statement))
    return False


def _bound_name(node: ast.AST) -> str:
    match node:
        case ast.FunctionDef(name=name) | ast.Name(id=name, ctx=ast.Store()):
            return name
        case ast.alias():
            return node.asname or node.name
    return ""
