"""Writing files whole or not at all, so that an interrupt never leaves half of one."""

import io
import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def require_writable(directory: Path) -> None:
    """Create the directory if need be, and try it. Raises ValueError with the cause."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise ValueError(f"cannot write to the directory {str(directory)!r}: {cause}") from None


def write(path: Path, content: str | bytes) -> None:
    """Replace a file in one step. Text is UTF-8."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        partial.write_bytes(
            content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
        )
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def save_figure(figure: "Figure", directory: Path, stem: str) -> None:
    """As PNG and as PDF, without a date, so that equal figures give equal files."""
    directory.mkdir(parents=True, exist_ok=True)
    for kind, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind, dpi=150, metadata=metadata)
        write(directory / f"{stem}.{kind}", buffer.getvalue())
