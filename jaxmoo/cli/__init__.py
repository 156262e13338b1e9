"""The ``jaxmoo`` command: its entry point, and how errors become exit statuses.

Each subcommand imports the library only when it runs, so that ``--help`` is quick.
"""

import argparse
import difflib
import gc
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from jaxmoo import __version__
from jaxmoo.cli import lab, listing, run, score, study
from jaxmoo.evaluation.errors import FunctionFailed, Terminated

_COMPILING = ("run", "study", "ask", "show")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status.

    It is 0 on success, 1 if evaluations or cells failed, 2 after a usage error, 130 after
    Ctrl-C and 143 after SIGTERM.
    """
    parser = _Parser(prog="jaxmoo", description="Noisy multi-objective optimisation on JAX.")
    parser.add_argument("--version", action="version", version=f"jaxmoo {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in (run, study, lab, listing, score):
        command.add_parser(commands)
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a code page may lack a label's letters
    signals: list[int] = []
    try:
        if words and not words[0].startswith("-"):
            _check_spelling(words, commands.choices)
        arguments = parser.parse_args(words)
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: print(f"jaxmoo: {text}", file=sys.stderr)
            own_process = argv is None  # a program that calls `main` keeps its own settings
            if own_process and words[0] == "run":
                _end_as_on_ctrl_c(signals)
            if own_process and words[0] in _COMPILING:
                _quick_start()
            status = arguments.handler(arguments)
        sys.stdout.flush()
        return 128 + signals[0] if signals else status
    except BrokenPipeError:  # as in `jaxmoo list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (OSError, TypeError, ValueError, FunctionFailed) as error:
        print(f"jaxmoo: {error}", file=sys.stderr)
        return 1 if isinstance(error, FunctionFailed) else 2
    except KeyboardInterrupt:
        print("jaxmoo: interrupted", file=sys.stderr)
        return 128 + signals[0] if signals else 130


def _end_as_on_ctrl_c(received: list[int]) -> None:
    """Have SIGTERM, as a batch system sends it, save the run. A second one ends the process."""
    owner = os.getpid()

    def end(number: int, frame: object) -> None:
        signal.signal(number, signal.SIG_DFL)
        if os.getpid() != owner:  # a child that the user's function forked
            signal.raise_signal(number)
        received.append(number)
        raise Terminated

    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, end)


def _quick_start() -> None:
    """Shorten start-up by collecting garbage less often."""
    gc.set_threshold(20_000)
    import jax  # noqa: F401

    gc.freeze()


class _Parser(argparse.ArgumentParser):
    """Raises ``ValueError`` on a usage error, where argparse would exit."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a similar flag is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}. See `{self.prog} --help`.")


def _check_spelling(words: list[str], commands: dict[str, Any]) -> None:
    """Refuse an unknown command or flag, and suggest the nearest one."""
    _check_known("command", words[0], list(commands))
    flags = list(commands[words[0]]._option_string_actions)
    for word in words[1:]:
        if word == "--":
            break
        if word.startswith("--"):
            _check_known("option", word.partition("=")[0], flags)


def _check_known(kind: str, word: str, known: list[str]) -> None:
    if word not in known:
        hint = "".join(f"Did you mean {n!r}? " for n in difflib.get_close_matches(word, known, 1))
        raise ValueError(f"Unknown {kind} {word!r}. {hint}Choose from: {', '.join(known)}.")
