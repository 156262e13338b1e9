"""``Command``: an external program as a problem's function. The module does not import JAX."""

import contextlib
import json
import math
import numbers
import os
import re
import shutil
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from jaxmoo.evaluation.errors import CommandFailed
from jaxmoo.evaluation.processes import ProcessTree
from jaxmoo.evaluation.program import run_program

MAX_OUTPUT = 16 * 2**20  # bytes of JSON
_LARGEST_READ = 2**28  # bytes of a file whose contents a checkpoint compares
_PLACEHOLDER = re.compile(r"\{(input|output|seed)\}")


@dataclass(frozen=True, init=False)
class Command:
    """A function for ``HostProblem`` that runs a program once for each evaluation.

    The program runs without a shell, in a temporary folder of its own. It reads the design as
    JSON: an object of named variables, or else a list. It writes JSON too, of at most 16 MiB: an
    object of named outputs, or a list. ``null`` or ``NaN`` marks a value that failed.

    A crash, bad output or a time-out is a failed evaluation, whose message holds the end of the
    program's stderr. However the program ends, the processes that it started are killed and the
    folder is removed.

    Args:
        argv: The program and its arguments. Within them, ``{input}`` becomes the path of the
            design's file, ``{output}`` the path of the file to write, and ``{seed}`` a random
            whole number below 2**31. Other braces stay as they are. Without ``{input}``, the
            design comes on stdin. Without ``{output}``, the result is the last line of stdout that
            is not empty. The program, and each argument that is the name of an existing file, are
            made absolute. Give folders, and paths inside longer arguments, as absolute paths.
        timeout: Seconds after which the program is killed.

    >>> import sys
    >>> solver = "import json; x = json.loads(input())['x']; print(json.dumps({'area': x * x}))"
    >>> command = Command([sys.executable, "-c", solver], timeout=60)
    >>> command(np.random.default_rng(0), {"x": 3})
    {'area': 9}
    """

    argv: tuple[str, ...]
    timeout: float | None

    def __init__(
        self, argv: Sequence[str | os.PathLike[str]], *, timeout: float | None = None
    ) -> None:
        program, *arguments = _checked_argv(argv)
        object.__setattr__(self, "argv", (_find(program), *map(_absolute, arguments)))
        object.__setattr__(self, "timeout", _checked_timeout(timeout))

    @property
    def __name__(self) -> str:
        return Path(self.argv[0]).name

    def _files_read(self) -> list[str]:
        """The files among the arguments, and the program unless it is a tool of the system."""
        program, *arguments = self.argv
        is_tool = program == sys.executable or shutil.which(Path(program).name) == program
        files = (item for item in [program] * (not is_tool) + arguments if _is_file(item))
        return [item for item in files if 0 < Path(item).stat().st_size <= _LARGEST_READ]

    def __call__(self, rng: np.random.Generator, params: Any) -> Any:
        """Run the program for one design.

        Args:
            rng: The generator from which ``{seed}`` is drawn.
            params: A dict of the variables' values, or an array.

        Returns:
            The dict or list that the program wrote, with NaN for ``null``.

        Raises:
            CommandFailed: The program failed, hung, or wrote no such result.
        """
        seed = rng.integers(2**31)
        used = {name for item in self.argv[1:] for name in _PLACEHOLDER.findall(item)}
        with contextlib.closing(ProcessTree()) as tree:
            source, target = tree.folder / "input.json", tree.folder / "output.json"
            source.write_text(json.dumps(params, default=_plain) + "\n", encoding="ascii")
            values = {"input": str(source), "output": str(target), "seed": str(seed)}
            arguments = [_PLACEHOLDER.sub(lambda m: values[m[1]], item) for item in self.argv[1:]]
            reason, stdout, stderr = run_program(
                [self.argv[0], *arguments],
                tree,
                stdin=Path(os.devnull) if "input" in used else source,
                n_stdout=0 if "output" in used else 2 * MAX_OUTPUT,
                timeout=self.timeout,
            )
            if reason is None:
                try:
                    return _parse(_read(target) if "output" in used else _last_line(stdout))
                except CommandFailed as error:
                    reason = str(error)
        raise CommandFailed(f"{reason}\n{stderr}".rstrip())


def _checked_argv(argv: Any) -> list[str]:
    example = '["solver", "{input}", "{output}"]'
    if isinstance(argv, str | bytes) or not isinstance(argv, Sequence):
        raise TypeError(
            f"argv must be a list of the program and its arguments, such as {example}, "
            f"got {argv!r}. No shell is used, so a string is not split."
        )
    if not argv:
        raise ValueError(f"argv must name a program, as in {example}, got {argv!r}.")
    items = [os.fspath(item) if isinstance(item, os.PathLike) else item for item in argv]
    for i, item in enumerate(items):
        if not isinstance(item, str):
            raise TypeError(f"argv[{i}] must be a string or a path, got {item!r}.")
        if "\0" in item:
            raise ValueError(f"argv[{i}] must not hold a null character, got {item!r}.")
    return items


def _checked_timeout(timeout: Any) -> float | None:
    if timeout is None:
        return None
    message = f"timeout must be a positive number of seconds, or None, got {timeout!r}."
    if isinstance(timeout, bool) or not isinstance(timeout, numbers.Real):
        raise TypeError(message)
    if not float(timeout) > 0:
        raise ValueError(message)
    return float(timeout)


def _find(program: str) -> str:
    """The program's absolute path. Links stay, or a virtual environment's Python would leave it."""
    local = _absolute(program)
    if found := shutil.which(program) or shutil.which(local):
        return str(Path(found).absolute())
    if _is_file(local):
        raise ValueError(
            f"argv[0] is {program!r}, which is not executable. Make it so, or put its "
            "interpreter first, as in [sys.executable, 'solver.py']."
        )
    raise ValueError(
        f"argv[0] is {program!r}, but no such program was found on PATH or from the current "
        "folder. Give its path, and each of its arguments as an item of its own."
    )


def _absolute(item: str) -> str:
    is_relative_file = _is_file(item) and not Path(item).is_absolute()
    return str(Path(item).absolute()) if is_relative_file else item


def _is_file(item: str) -> bool:
    return os.path.isfile(item)  # noqa: PTH113  # Path.is_file raises for a text too long for a name


def _plain(value: Any) -> Any:
    """What to write in JSON for a value that it does not know."""
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"A Command passes its variables as JSON, which cannot hold {value!r}.")


def _read(path: Path) -> bytes:
    if not path.is_file():
        raise CommandFailed("no output file was written")
    with path.open("rb") as file:
        return file.read(min(path.stat().st_size, MAX_OUTPUT + 1))


def _last_line(stdout: bytes) -> bytes:
    text = stdout.rstrip()
    return text[max(text.rfind(b"\n"), text.rfind(b"\r")) + 1 :]


def _parse(text: bytes) -> dict[str, Any] | list[Any]:
    if not text.strip():
        raise CommandFailed("the output is empty")
    if len(text) > MAX_OUTPUT:
        raise CommandFailed(f"the output is larger than {MAX_OUTPUT // 2**20} MiB")
    try:
        output = _nan_for_null(json.loads(text))
    except (ValueError, RecursionError):
        raise CommandFailed("the output is not valid JSON") from None
    if not isinstance(output, dict | list):
        raise CommandFailed("the output is not a JSON object or list")
    return output


def _nan_for_null(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _nan_for_null(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_nan_for_null(item) for item in value]
    return math.nan if value is None else value
