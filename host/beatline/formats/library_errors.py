"""Catches what other libraries raise or log about a broken file."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from beatline.errors import BeatlineError, InputError
from beatline.formats.scratch import is_lack_of_room


@contextmanager
def logged_errors(library: str) -> Iterator[list[str]]:
    """Collects a library's errors, and keeps its log off the terminal."""
    errors: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            errors.append(record.getMessage())

    logger = logging.getLogger(library)
    before = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [Collector(logging.ERROR)], False
    try:
        yield errors
    finally:
        logger.handlers, logger.propagate = before


@contextmanager
def as_input_error(subject: str, format_name: str) -> Iterator[None]:
    """Turns a library's exception into an InputError. A damaged file can raise any class."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they concern fields that we do not use
            yield
    except (BeatlineError, MemoryError, ImportError, PermissionError):
        raise
    except Exception as error:
        if is_lack_of_room(error):
            raise
        raise InputError(
            f"{subject} is truncated, damaged or not in {format_name} format ({error}). "
            "Get a new copy."
        ) from error
