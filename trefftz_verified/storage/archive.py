"""The file of a saved solution: a NumPy archive of one JSON text and two flat arrays."""

import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from typing import Any

import numpy as np

from .._checks import collected_warnings
from .._files import replacing
from .._memory import TooLargeError, require_memory
from .encoding import Decoder, Encoder

FORMAT, VERSION = "trefftz-verified-solution", 1
_MEMBERS = {"header.npy", "reals.npy", "integers.npy"}
_DAMAGE = (
    *(ValueError, LookupError, TypeError, AttributeError, ArithmeticError, AssertionError, RuntimeError),
    *(EOFError, OSError, MemoryError, zipfile.BadZipFile, zlib.error),
)


def is_storable(value: object) -> bool:
    """Whether a file can hold all of this, with no function of the caller's left out."""
    encoder = Encoder()
    encoder(value)
    return not any(entry["kind"].startswith("Unsaved") for entry in encoder.objects)


def write(path: str | PathLike[str], contents: Mapping[str, Any]) -> None:
    """Write named values. A failure leaves any old file as it was."""
    encoder = Encoder()
    values = {name: encoder(value) for name, value in contents.items()}
    header = {"format": FORMAT, "version": VERSION, "objects": encoder.objects, "solution": values}
    text, pools = np.frombuffer(json.dumps(header).encode(), np.uint8), encoder.pools()
    with replacing(path) as file:
        np.savez_compressed(file, header=text, reals=pools["reals"], integers=pools["integers"])


@contextmanager
def reading(path: str | PathLike[str]) -> Iterator[dict[str, Any]]:
    """The named values of a file. What goes wrong while the block builds on them is the file's fault too."""
    name = repr(os.fspath(path))
    foreign = ValueError(f"{name} is not a solution that `Solution.save` wrote")
    with open(path, "rb") as file:
        if file.read(2) != b"PK":
            raise foreign
        file.seek(0)
        with _blaming(name), np.load(file, allow_pickle=False) as archive:
            members = archive.zip.infolist()
            require_memory(4 * sum(member.file_size for member in members), f"loading {name}")
            ours = {member.filename for member in members} == _MEMBERS
            arrays = dict(archive) if ours else {}
            header = json.loads(arrays["header"].tobytes()) if ours else {}
            kind, version = header.get("format"), header.get("version")
    if kind != FORMAT:
        raise foreign
    if version != VERSION:
        raise ValueError(f"{name} has version {version!r:.20} of the format; update trefftz-verified")
    # The problem's own warnings were given when it was first posed.
    with _blaming(name), collected_warnings():
        decoder = Decoder(header["objects"], arrays)
        yield {key: decoder(value) for key, value in header["solution"].items()}


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except TooLargeError:
        raise
    except NotImplementedError as error:
        raise ValueError(f"{name} is damaged, or needs a later trefftz-verified: {error}") from None
    except _DAMAGE as error:
        raise ValueError(f"{name} is damaged or cut short: {error}") from None
