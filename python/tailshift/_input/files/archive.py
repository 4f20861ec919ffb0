"""The table in a zip archive."""

import io
import re
import zipfile
from collections.abc import Sequence

from ..._arguments import refusal
from ..._errors import TailshiftError
from ..._memory import reserve
from ..names import folded

MARK = b"PK\x03\x04"
_OF_WORKBOOKS = {"[Content_Types].xml", "mimetype"}
_BINARY_TABLES = MARK, b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"PAR1", b"CDF", b"\x89HDF"
_HEAD_BYTES = 1 << 16


def is_archive(raw: bytes) -> bool:
    """Spreadsheets are zipped too."""
    is_zipped = raw.startswith(MARK) and zipfile.is_zipfile(io.BytesIO(raw))
    return is_zipped and _OF_WORKBOOKS.isdisjoint(zipfile.ZipFile(io.BytesIO(raw)).namelist())


def read_member(raw: bytes, member: str | None, asked: Sequence[str], remarks: list[str]) -> bytes:
    """The `member` named, or the only one, or the likeliest to have the columns `asked` for."""
    archive = zipfile.ZipFile(io.BytesIO(raw))
    names = [name for name in archive.namelist() if _is_content(name)]
    if member is not None and member not in names:
        raise refusal("member", member, f"the archive holds {names[:20]}")
    chosen = names if member is None else [member]
    if len(chosen) > 1 and asked:
        fits = {name: _fit(archive.open(name).read(_HEAD_BYTES), asked) for name in names}
        chosen = [name for name in names if fits[name] == max(fits.values())]
        remarks += [f"of the archive's {len(names)} files, {name!r} was read" for name in chosen]
    if len(chosen) != 1:
        raise TailshiftError(
            f"the zip archive holds {names[:20]}; choose with ts.read_table(path, member=...)"
        )
    return unzipped(archive, chosen[0])


def unzipped(archive: zipfile.ZipFile, name: str) -> bytes:
    reserve(archive.getinfo(name).file_size, f"unpacking {name!r}")
    return archive.read(name)


def _is_content(name: str) -> bool:
    """Folders and what macOS adds are not."""
    return not (name.endswith("/") or name.rpartition("/")[2].startswith("."))


def _fit(head: bytes, names: Sequence[str]) -> int:
    """Best are the `names` in the first line, then a binary format, then the names further down."""
    if head.startswith(_BINARY_TABLES):
        return 2
    words = [rf"(?:^|[,;|\" ]){re.escape(folded(name))}(?:$|[,;|\" ])" for name in names]
    lines = map(folded, head.decode("utf-8", "replace").splitlines())
    has_names = [all(re.search(word, line) for word in words) for line in lines]
    return 3 if any(has_names[:1]) else int(any(has_names))
