"""A user's Python file with what it needs: to import it, to tell if it changed, to send it."""

import ast
import contextlib
import functools
import hashlib
import importlib
import importlib.util
import os
import sys
import tempfile
import traceback
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

_imported: dict[str, tuple[Path, dict[str, bytes]]] = {}  # a module's folder, and its files then


@dataclass(frozen=True)
class Sources:
    """The module ``name``, the modules beside it that it imports, and any data files."""

    name: str
    folder: Path
    files: dict[str, bytes]  # by their paths within the folder

    @classmethod
    def of(cls, path: Path, data: Iterable[Path] = ()) -> "Sources":
        if not path.is_file():
            raise ValueError(f"There is no file {path}.")
        folder = Path(os.path.normpath(path.absolute().parent))
        files, waiting = {}, [folder / path.name]
        while waiting:
            module = waiting.pop()
            if (name := module.relative_to(folder).as_posix()) not in files:
                files[name] = module.read_bytes()
                waiting += _neighbours(files[name], folder)
        for given in data:
            file = Path(os.path.normpath(given.absolute()))
            if not file.is_file() or not file.is_relative_to(folder):
                raise ValueError(f"{given} must be a file in {folder}, or in a folder below it.")
            files[file.relative_to(folder).as_posix()] = file.read_bytes()
        return cls(path.stem, folder, files)

    @functools.cached_property
    def digest(self) -> str:
        """Of the contents alone, so that moving the folder or changing line ends keeps it."""
        total = hashlib.sha256()
        for name, content in sorted(self.files.items()):
            text = content.replace(b"\r\n", b"\n") if name.endswith(".py") else content
            total.update(hashlib.sha256(text).digest())
        return total.hexdigest()

    def module(self) -> ModuleType:
        """Imported by name from its folder, which is how worker processes will find it too.

        Whatever has changed since an earlier import is read again.
        """
        path = self.folder / f"{self.name}.py"
        with contextlib.suppress(ValueError):
            sys.path.remove(str(self.folder))
        sys.path.insert(0, str(self.folder))
        self._forget_if_changed()
        importlib.invalidate_caches()
        spec = None if "." in self.name else importlib.util.find_spec(self.name)
        origin = Path(spec.origin or "") if spec else None
        if origin is None or not origin.is_file() or not path.samefile(origin):
            raise ValueError(f"Python cannot import {path} as {self.name!r}. Rename the file.")
        try:
            return importlib.import_module(self.name)
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            own = [frame for frame in frames if Path(frame.filename) == origin]
            lines = (*traceback.format_list(own), *traceback.format_exception_only(error))
            raise ValueError(f"Loading {path} failed:\n{''.join(lines).rstrip()}") from error

    def unpacked(self) -> "Sources":
        """A copy in a temporary folder of this process, for a machine without the original."""
        folder = Path(_scratch().name, self.digest[:16])
        for name, content in self.files.items():
            if not (folder / name).exists():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
        return Sources(self.name, folder, self.files)

    def _forget_if_changed(self) -> None:
        code = [name for name in self.files if name.endswith(".py")]
        tops = {name.partition("/")[0].removesuffix(".py") for name in code}
        if all(self._is_current(top) for top in tops):
            return
        for name, module in list(sys.modules.items()):
            if (top := name.partition(".")[0]) in tops:
                homes = (self.folder, _imported.get(top, (self.folder,))[0])
                places = getattr(module, "__path__", [getattr(module, "__file__", None) or ""])
                if any(Path(p).is_relative_to(home) for p in places for home in homes):
                    del sys.modules[name]
        for name in code:  # Python knows its bytecode only by the file's size and whole seconds
            with contextlib.suppress(OSError):
                Path(importlib.util.cache_from_source(str(self.folder / name))).unlink()
        _imported.update(dict.fromkeys(tops, (self.folder, self.files)))

    def _is_current(self, top: str) -> bool:
        folder, files = _imported.get(top, (None, {}))
        return folder == self.folder and all(files.get(k, v) == v for k, v in self.files.items())


def _neighbours(source: bytes, folder: Path) -> Iterator[Path]:
    """The files in ``folder`` that some import statement could mean. Packages count whole."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):  # importing it will say so
        return
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [n.module or "" for n in nodes if isinstance(n, ast.ImportFrom) and not n.level]
    for top in {name.partition(".")[0] for name in names} - {"jaxmoo"}:
        if (folder / f"{top}.py").is_file():
            yield folder / f"{top}.py"
        else:
            yield from (folder / top).rglob("*.py")


@functools.cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="jaxmoo-")
