"""Getting at a file's content: through compression, and past the notes in an archive."""

from __future__ import annotations

import contextlib
import importlib
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import PurePath
from typing import IO, Any

from fasttri.errors import InputError
from fasttri.io.content import ZIP, read_bounded
from fasttri.io.limits import check_room

_COMPRESSIONS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)", "lzma": rb"\xfd7zXZ\x00"}
_COMPRESSED_SUFFIX = re.compile(r"(\.(gz|gzip|bz2|xz|zip))+$", re.IGNORECASE)
_DEEPEST_NESTING = 4
_MOST_MEMBERS_OPENED = 50
_NOTES = re.compile(
    r"\.|(read_?me|licen[sc]e|copying|notes?|citation|about|info|description|meta|ent)(\b|_)"
    r"|.*\.(md|rst|pdf|docx?|rtf|html?|bib|png|jpe?g|svg|py|r|m|clu|vec|per|cls|hie)$"
)
_NODE_LIST = re.compile(r"(?!.*(edge|link)).*(?<![a-z])(nodes|nodelist|vertices|attributes|labels)(?![a-z])")
_WORDS = re.compile(rb"[A-Za-z]{2,},? +[a-z]+,? +[A-Za-z]+")


def unpack(file: IO[bytes], name: str, size: int = 0) -> tuple[bytes, str]:
    """The content under any compression, and the name that goes with it. ``size`` is the file's, if known."""
    content = read_bounded(file, size)
    for _ in range(_DEEPEST_NESTING):
        name = _COMPRESSED_SUFFIX.sub("", name)
        module = next((module for module, magic in _COMPRESSIONS.items() if re.match(magic, content)), None)
        if module:
            with _intact(), importlib.import_module(module).open(io.BytesIO(content)) as inner:
                content = read_bounded(inner)
        elif content.startswith(ZIP):
            with _intact(), zipfile.ZipFile(io.BytesIO(content)) as archive:
                names = [name for name in archive.namelist() if not name.endswith("/")]
                if "xl/workbook.xml" in names or (names and all(name.endswith(".npy") for name in names)):
                    check_room(sum(member.file_size for member in archive.infolist()), "its unpacked parts")
                    return content, name
                content, name = _only_graph(names, archive.open)
        elif content[257:263] in (b"ustar\x00", b"ustar ") and b"\x00" in content[:257]:
            import tarfile

            with _intact(), tarfile.open(fileobj=io.BytesIO(content)) as tar:
                content, name = _only_graph([item.name for item in tar if item.isfile()], tar.extractfile)
        else:
            return content, name
    raise InputError("it is compressed many times over", cure="unpack it first")


def _only_graph(names: list[str], open_member: Callable[[str], Any]) -> tuple[bytes, str]:
    """The content and name of the one member that is neither notes nor a list of nodes."""

    def is_prose(name: str) -> bool:
        with open_member(name) as member:
            return _is_prose(member.read(4096))

    left = names = [name for name in names if "__MACOSX" not in name]
    for is_other in (_NOTES.match, _NODE_LIST.match):
        left = [name for name in left if not is_other(PurePath(name).name.lower())] or left
    if 1 < len(left) <= _MOST_MEMBERS_OPENED:
        left = [name for name in left if not is_prose(name)]
    if len(left) != 1:
        raise InputError(
            f"the archive holds {len(names)} files, {names[:5]}", cure="unpack it and name the graph's"
        )
    with open_member(left[0]) as member:
        return read_bounded(member), PurePath(left[0]).name


def _is_prose(start: bytes) -> bool:
    """Whether most lines are words, and some end a sentence."""
    lines = [line.strip() for line in start.splitlines() if line.strip()]
    worded = [line for line in lines if line[0] not in b"#%<" and b"\t" not in line and _WORDS.search(line)]
    return 2 * len(worded) > len(lines) and any(re.search(rb"[a-z)]\.( |$)", line) for line in worded)


@contextlib.contextmanager
def _intact() -> Iterator[None]:
    import lzma
    import tarfile

    try:
        yield
    except (
        EOFError,
        OSError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
        tarfile.TarError,
    ) as error:
        raise InputError(
            f"the compressed data is cut short or damaged ({error})", cure="download it again"
        ) from None
