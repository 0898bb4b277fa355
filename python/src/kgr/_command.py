"""Runs the kgr command, and turns what it says into exceptions, warnings and progress."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

Progress = Callable[[str, int, int], None]
"""Receives a stage's name, its step and its most steps."""

QUIET_SECONDS = 0.5
"""A call that ends sooner shows no progress."""

GRACE_SECONDS = 3
"""How long an interrupted command may take to clean up."""


class KGRError(RuntimeError):
    """The command refused its input, or failed."""


class KGRWarning(UserWarning):
    """The command doubts its result, or ignored an option."""


def binary() -> str:
    """Return the path of the kgr command."""
    named = os.environ.get("KGR_BINARY")
    found = shutil.which(named or "kgr")
    if found is None and named:
        raise KGRError(f"$KGR_BINARY is {named}, which cannot be run; set it to the path of the kgr command")
    if found is None:
        raise KGRError("the kgr command is not on PATH; install it, or set $KGR_BINARY to its path")
    return found


def flags(options: Mapping[str, object]) -> list[str]:
    """Turn keyword arguments into flags: seed=1 is --seed=1, and series=True is --series."""
    given = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            given.append(flag)
        elif isinstance(value, list | tuple):
            given.append(f"{flag}={','.join(map(str, value))}")
        elif value is not None and value is not False:
            given.append(f"{flag}={value}")
    return given


class _Line:
    """Shows progress on one line of standard error, where that can be redrawn: in a terminal or a notebook."""

    def __init__(self) -> None:
        self.due = time.monotonic() + QUIET_SECONDS
        self.width = 0
        in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
        self.seen = in_notebook or (sys.stderr is not None and sys.stderr.isatty())

    def show(self, stage: str, step: int, steps: int) -> None:
        if self.seen and time.monotonic() >= self.due:
            text = f"kgr: {stage} {step}/{steps}"
            print("\r" + text.ljust(self.width), end="", file=sys.stderr, flush=True)
            self.width = max(self.width, len(text))

    def erase(self) -> None:
        if self.width:
            print("\r" + " " * self.width + "\r", end="", file=sys.stderr, flush=True)


def _listen(lines: Iterable[str], progress: Progress | None) -> list[str]:
    """Pass the lines of progress on, and return the others."""
    said = []
    for line in lines:
        if not line.startswith("progress: "):
            said.append(line.rstrip("\n"))
        elif progress is not None:
            event = json.loads(line.removeprefix("progress: "))
            progress(event["stage"], event["step"], event["steps"])
    return said


def _stop(child: "subprocess.Popen[str]") -> None:
    if child.poll() is None:
        child.terminate()
        try:
            child.wait(GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            child.kill()


def _reworded(message: str, scratch: Path) -> str:
    """Name the caller's arguments, instead of their files and flags."""
    message = re.sub(re.escape(f"{scratch}{os.sep}") + r"(\w+)\.npy", r"\1", message)
    return re.sub(r"(?<![\w-])--([a-z][a-z-]*)", lambda flag: flag[1].replace("-", "_") + "=", message)


def run(arguments: list[str], scratch: Path, progress: Progress | bool = False) -> str:
    """Run the command, and return what it printed. Any exception, such as Ctrl-C's, ends it."""
    line = _Line()
    observer = line.show if progress is True else progress or None
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as printed,
        subprocess.Popen(
            [binary(), *arguments],
            env={**os.environ, "KGR_PROGRESS": "lines"},
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        ) as child,
    ):
        try:
            said = [_reworded(text, scratch) for text in _listen(child.stderr or (), observer)]
            child.wait()
        finally:
            _stop(child)
            line.erase()
        for text in said:
            if text.startswith("warning: "):
                warnings.warn(text.removeprefix("warning: "), KGRWarning, stacklevel=3)
        if child.returncode != 0:
            causes = [text.removeprefix("kgr: ") for text in said if not text.startswith(("note: ", "warning: "))]
            raise KGRError("\n".join(causes) or f"kgr ended with the status {child.returncode}")
        printed.seek(0)
        return printed.read()
