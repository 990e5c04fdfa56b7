"""What long commands show while they work."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from beatline.progress import Progress


class _FirstMessageOnly(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # A progress bar replaces sys.stderr while it shows, so it must be looked up here.
        print(record.getMessage(), file=sys.stderr)
        self.setLevel(logging.CRITICAL)


def show_waits() -> None:
    """Tell a person at a terminal why the bar stands still while loops are compiled."""
    if sys.stderr.isatty():
        log = logging.getLogger("beatline.analysis.loops")
        log.setLevel(logging.INFO)
        log.addHandler(_FirstMessageOnly())


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    """Show a bar on standard error while the block runs, if that is a terminal."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task(description, total=1.0)
        yield lambda share_done: bar.update(task, completed=share_done)
