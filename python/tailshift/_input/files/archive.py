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
_HEAD_BYTES = 1 << 16


def is_archive(raw: bytes) -> bool:
    """Spreadsheets are zipped too."""
    is_zipped = raw.startswith(MARK) and zipfile.is_zipfile(io.BytesIO(raw))
    return is_zipped and _OF_WORKBOOKS.isdisjoint(zipfile.ZipFile(io.BytesIO(raw)).namelist())


def read_member(raw: bytes, member: str | None, asked: Sequence[str], remarks: list[str]) -> bytes:
    """The `member` named, or the only one, or the only one with the columns `asked` for."""
    archive = zipfile.ZipFile(io.BytesIO(raw))
    names = [name for name in archive.namelist() if _is_content(name)]
    if member is not None and member not in names:
        raise refusal("member", member, f"the archive holds {names[:20]}")
    chosen = names if member is None else [member]
    if len(chosen) > 1 and asked:
        chosen = [name for name in names if _mentions(archive.open(name).read(_HEAD_BYTES), asked)]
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


def _mentions(head: bytes, names: Sequence[str]) -> bool:
    """Whether one line has all `names` as words."""
    words = [rf"(?<!\w){re.escape(folded(name))}(?!\w)" for name in names]
    lines = map(folded, head.decode("utf-8", "replace").splitlines())
    return any(all(re.search(word, line) for word in words) for line in lines)
