"""The container of every stored format: a NumPy ``.npz`` of plain arrays and one JSON header."""

import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxmoo.core import limits
from jaxmoo.storage.atomic import replacing
from jaxmoo.storage.paths import resolved
from jaxmoo.storage.versions import check_version

VERSIONS = {"results": 2, "checkpoint": 2}  # the newest of each kind


def write(
    path: str | os.PathLike[str],
    kind: str,
    header: Mapping[str, Any],
    arrays: Mapping[str, Any],
) -> None:
    text = json.dumps({"format": f"jaxmoo {kind}", "version": VERSIONS[kind], **header})
    with replacing(path) as file:
        np.savez(file, header=np.frombuffer(text.encode(), np.uint8), **arrays)


def read(path: str | os.PathLike[str], *kinds: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The header and arrays of a file of one of these kinds."""
    kind = kinds[0]
    with resolved("path", path).open("rb") as file:
        try:
            with np.lib.npyio.NpzFile(file, allow_pickle=False) as stored:
                members = stored.zip.infolist() if stored.zip else []
                unpacked = sum(member.file_size for member in members)
                limits.UNPACKED_BYTES.check("It", unpacked - os.fstat(file.fileno()).st_size)
                arrays = dict(stored)
            header = limits.parse_json(arrays.pop("header").tobytes())
            found, version = header["format"], int(header["version"])
        except (
            zipfile.BadZipFile,
            zlib.error,
            AttributeError,
            EOFError,
            KeyError,
            MemoryError,  # an array may claim any shape
            NotImplementedError,
            OSError,
            TypeError,
            ValueError,
        ) as error:
            raise ValueError(
                f"{path} is not a jaxmoo {kind} file, or it is cut off or damaged ({error})."
            ) from None
    if found not in [f"jaxmoo {one}" for one in kinds]:
        raise ValueError(f"{path} is a {found} file, where a jaxmoo {kind} file is needed.")
    kind = found.removeprefix("jaxmoo ")
    check_version(path, kind, version, VERSIONS[kind])
    return header, arrays
