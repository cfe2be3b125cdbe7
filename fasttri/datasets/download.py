"""Public graphs from the SNAP collection: found on disk, or downloaded once."""

from __future__ import annotations

import os
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from fasttri._util import checks
from fasttri._util.extras import require
from fasttri._util.progress import Progress
from fasttri.errors import GraphFormatError, InputTooLargeError
from fasttri.graph.graph import Graph
from fasttri.graph.reading import read_graph

_SNAP = "https://snap.stanford.edu/data/"
_TIMEOUT_SECONDS = 60


class _Source(NamedTuple):
    """Where a graph is, and its size as a simple undirected graph, which stands in for a checksum."""

    remote: str
    n_nodes: int
    n_edges: int
    member: str | None = None  # the edge list's path, if ``remote`` is a zip archive
    is_directed: bool = False

    @property
    def file_name(self) -> str:
        return PurePosixPath(self.member or self.remote).name


_SOURCES = {
    "ca-GrQc": _Source("ca-GrQc.txt.gz", 5_242, 14_484),
    "facebook_combined": _Source("facebook_combined.txt.gz", 4_039, 88_234),
    "ca-HepPh": _Source("ca-HepPh.txt.gz", 12_008, 118_489),
    "ca-AstroPh": _Source("ca-AstroPh.txt.gz", 18_772, 198_050),
    "musae_squirrel_edges": _Source(
        "wikipedia.zip", 5_201, 198_353, "wikipedia/squirrel/musae_squirrel_edges.csv"
    ),
    "soc-Slashdot0902": _Source("soc-Slashdot0902.txt.gz", 82_168, 504_230, is_directed=True),
    "com-DBLP": _Source("bigdata/communities/com-dblp.ungraph.txt.gz", 317_080, 1_049_866),
    "com-LiveJournal": _Source("bigdata/communities/com-lj.ungraph.txt.gz", 3_997_962, 34_681_189),
    "com-Orkut": _Source("bigdata/communities/com-orkut.ungraph.txt.gz", 3_072_441, 117_185_083),
}


def names() -> list[str]:
    """The names that ``load`` takes, from fewest edges to most.

    Returns
    -------
    list of str

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.datasets.names()[:2]
    ['ca-GrQc', 'facebook_combined']
    """
    return list(_SOURCES)


def load(
    name: str,
    *,
    cache: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    directed: bool = False,
) -> Graph:
    """A graph from the SNAP collection.

    It is read from the folder ``FASTTRI_DATA``, or that folder's ``real``, if it is there. Otherwise it is
    downloaded once, which needs the extra ``datasets``.

    Parameters
    ----------
    name : str
        One of ``names()``.
    cache : path, optional
        The folder for downloads. The default is ``FASTTRI_CACHE``, or else ``fasttri`` in the user's cache.
    progress : bool, optional
        By default a bar appears after two seconds of a download, on a terminal or in a notebook.
    directed : bool
        Whether to keep the direction of the edges. In a data set that has none, each edge becomes two arcs.

    Returns
    -------
    Graph

    Raises
    ------
    OSError
        If the download fails. The message says which file to fetch and where to put it.
    GraphFormatError
        If the file is damaged, or does not have the known numbers of nodes and edges.

    References
    ----------
    J. Leskovec and A. Krevl, "SNAP Datasets: Stanford Large Network Dataset Collection" (2014).

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.datasets.load("facebook_combined")  # doctest: +SKIP
    <Graph: 4,039 nodes, 88,234 edges>
    """
    source = _SOURCES[checks.choice("name", name, _SOURCES)]
    if own_copy := _in_data_folder(source):
        return _read_checked(own_copy, source, directed)
    pooch = require("pooch", "datasets", f"Downloading {name}")
    folder = Path(cache or os.environ.get("FASTTRI_CACHE") or pooch.os_cache("fasttri")).expanduser()
    path = folder / source.file_name
    try:
        if not path.exists():
            with Progress(progress, name, "B") as bar:
                _download(pooch, source, path, bar)
        return _read_checked(path, source, directed)
    except InputTooLargeError:
        raise
    except (GraphFormatError, zipfile.BadZipFile) as error:
        path.unlink(missing_ok=True)
        problem = getattr(error, "problem", error)
        raise GraphFormatError(
            f"The download of {name} is not that graph ({problem}), and was discarded",
            cure="call load again to retry",
        ) from error


def _in_data_folder(source: _Source) -> Path | None:
    """The user's own copy, compressed or not. SNAP itself varies the case of its file names."""
    if not (setting := os.environ.get("FASTTRI_DATA")):
        return None
    folder, wanted = Path(setting).expanduser(), source.file_name.lower().removesuffix(".gz")
    paths = [*sorted(folder.glob("*")), *sorted(folder.glob("real/*"))]
    return next((path for path in paths if path.name.lower().removesuffix(".gz") == wanted), None)


def _read_checked(path: Path, source: _Source, directed: bool) -> Graph:
    g = read_graph(path, directed=checks.flag("directed", directed) and source.is_directed)
    if (g.n_nodes, g.n_edges) != (source.n_nodes, source.n_edges):
        raise GraphFormatError(
            f"it has {g.n_nodes:,} nodes and {g.n_edges:,} edges, not {source.n_nodes:,} and "
            f"{source.n_edges:,}",
            cure="Replace it, or open it as it is with read_graph",
            file=str(path),
        )
    return Graph(g, directed=True) if directed and not source.is_directed else g


def _download(pooch: Any, source: _Source, path: Path, bar: Progress) -> None:
    url = _SNAP + source.remote

    def fetch(url: str, temporary: str, _: Any) -> None:
        pooch.HTTPDownloader(progressbar=_Bytes(bar), timeout=_TIMEOUT_SECONDS, chunk_size=2**16)(
            url, temporary, None
        )
        if source.member:
            _replace_by_member(Path(temporary), source.member)

    try:
        # Pooch moves the file into place only once it is whole.
        pooch.create(path.parent, "", registry={path.name: None}, urls={path.name: url}).fetch(
            path.name, downloader=fetch
        )
    except OSError as error:
        wanted = f"take {source.member} out of it, and put that" if source.member else "and put it"
        raise OSError(
            f"Could not download {url}: {error}. Fetch it yourself, {wanted} in {path.parent} "
            "or in the folder that FASTTRI_DATA names"
        ) from error


def _replace_by_member(path: Path, member: str) -> None:
    with zipfile.ZipFile(path) as archive:
        if member not in archive.namelist():
            raise GraphFormatError(f"The archive lacks {member}")
        content = archive.read(member)
    path.write_bytes(content)


class _Bytes:
    """A ``Progress`` with the methods that Pooch expects of a bar."""

    def __init__(self, bar: Progress) -> None:
        self._bar: Progress | None = bar

    def update(self, count: int) -> None:
        if self._bar:
            self._bar.advance(count)

    def reset(self) -> None:
        self._bar = None  # Pooch resets at the end, and then reports every byte again

    def close(self) -> None:
        pass
