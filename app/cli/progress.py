"""Progress bars on standard error; plain lines when that is a log file."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    TaskID,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
)


class Bars:
    def __init__(self, display: Progress) -> None:
        self._display = display
        self._tasks: dict[str, TaskID] = {}

    def advance(self, task: str, share: float) -> None:
        if task not in self._tasks:
            self._tasks[task] = self._display.add_task(task, total=1)
            if self._display.disable:
                self.note(f"{task}…")
        self._display.update(self._tasks[task], completed=share)
        if share >= 1:
            del self._tasks[task]

    def note(self, message: str) -> None:
        self._display.console.print(
            message, markup=False, highlight=False, emoji=False, soft_wrap=True
        )


@contextmanager
def bars() -> Iterator[Bars]:
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns, console=console, disable=not console.is_terminal, redirect_stdout=False
    ) as display:
        yield Bars(display)
