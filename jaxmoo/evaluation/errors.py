"""The errors of evaluating the user's function, and how their messages are kept and grouped."""

import re
import subprocess

COMPLEX = "A value is a complex number"
_LONGEST_MESSAGE = 10_000
_STDERR = 4_000  # characters that are kept

# The parts of a message that differ from one call to the next, and what stands for each.
_VARYING = {
    "<path>": r"(?<![\w/.:])(?=[^\s'\",;)]*(?:\d|[Tt]e?mp))(?:[A-Za-z]:|[\w.~-]*)"
    r"(?:[/\\]+[\w.@+=~-]*[\w@+=~-]){2,}|\btmp\w{6,}",
    "<id>": r"\b0x[0-9a-fA-F]{6,}|\b(?=[a-f-]*\d)(?=[\d-]*[a-f])[0-9a-f][0-9a-f-]{7,}\b",
    "<time>": r"\b\d\d:\d\d:\d\d(?:[.,]\d+)?",
    "<number>": r"-?(?<![\w.])(?:\d+\.\d+(?:e[-+]?\d+)?|\d+e[-+]\d+|\d{4,})\b(?! s\b|\.\d)"
    r"|(?<=')-?\d+(?=')",
}


class FunctionFailed(RuntimeError):
    """The user's function never worked. The message holds its traceback."""


class CommandFailed(RuntimeError):
    """A program gave no result. The first line says why, and the rest is the end of its stderr."""


class Terminated(KeyboardInterrupt):
    """The process was told to end. It is handled as Ctrl-C is, but without waiting for calls."""


class WorkersLost(RuntimeError):
    """The workers take no more calls, and cannot be replaced."""


def message(error: BaseException) -> str:
    """An exception's type and text, and a failed program's stderr, to keep with the trial."""
    text = f"{type(error).__name__}: {str(error).strip()}"[:_LONGEST_MESSAGE].rstrip(": ")
    if isinstance(error, subprocess.CalledProcessError | subprocess.TimeoutExpired):
        printed = error.stderr or error.output or ""
        printed = printed.decode(errors="replace") if isinstance(printed, bytes) else str(printed)
        text = f"{text}\n{printed[-_STDERR:]}".rstrip()
    return text


def reason(text: str) -> str:
    """A message's first line without what varies between calls, to count failures together."""
    line = text.strip().partition("\n")[0][:1000]
    for mark, pattern in _VARYING.items():
        line = re.sub(pattern, mark, line)
    return line[:200].rstrip(": \r")


def describe(error: BaseException) -> str:
    """The first line of an exception's message."""
    return message(error).partition("\n")[0][:200].rstrip(": \r")
