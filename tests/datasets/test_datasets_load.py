import csv
import gzip
import io
import sys
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import fasttri as ft
from fasttri.datasets import download

EDGES = b"# A triangle with a tail\n1\t2\n2\t3\n1\t3\n3\t4\n"
TOYS = {
    "toy": download._Source("deep/toy.txt.gz", 4, 4),
    "zipped": download._Source("all.zip", 4, 4, "all/one/edges.txt"),
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.path not in self.server.files:
            return self.send_error(404)
        body = self.server.files[self.path]
        self.send_response(200)
        self.send_header("Content-Length", str(len(body) + self.server.withheld))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass


def zipped(member):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(member, EDGES)
    return buffer.getvalue()


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """A stand-in for SNAP on loopback. Every test has it, so that none can reach the real one."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files = {"/deep/toy.txt.gz": gzip.compress(EDGES), "/all.zip": zipped("all/one/edges.txt")}
        server.asked, server.withheld, server.cache = [], 0, tmp_path / "cache"
        monkeypatch.setattr(download, "_SNAP", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setattr(download, "_SOURCES", download._SOURCES | TOYS)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("FASTTRI_CACHE", str(server.cache))
        monkeypatch.delenv("FASTTRI_DATA", raising=False)
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


@pytest.mark.parametrize(("name", "file"), [("toy", "toy.txt.gz"), ("zipped", "edges.txt")])
def test_downloads_once(server, name, file):
    for _ in range(2):
        assert ft.triangles(ft.datasets.load(name)).tolist() == [1, 1, 1, 0]
    assert len(server.asked) == 1
    assert [path.name for path in server.cache.iterdir()] == [file]


def test_a_download_is_kept_when_memory_is_short(server, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("fasttri.io.files.as_utf8", lambda *text: bytes(2**62))
        with pytest.raises(MemoryError, match=r"toy\.txt\.gz"):
            ft.datasets.load("toy")
    both_ways = ft.datasets.load("toy", directed=True)
    assert both_ways.is_directed
    assert (both_ways.adjacency != ft.datasets.load("toy").adjacency).nnz == 0
    assert len(server.asked) == 1


def test_cache_and_progress_arguments(tmp_path, capsys):
    ft.datasets.load("toy", cache=tmp_path / "other" / "place", progress=True)
    assert (tmp_path / "other" / "place" / "toy.txt.gz").exists()
    assert "toy: " in capsys.readouterr().err


def test_the_data_folder_comes_first_and_needs_no_pooch(server, tmp_path, monkeypatch):
    monkeypatch.setenv("FASTTRI_DATA", str(tmp_path))
    monkeypatch.setitem(sys.modules, "pooch", None)
    with pytest.raises(ImportError, match=r"\[datasets\]"):
        ft.datasets.load("toy")
    (tmp_path / "TOY.txt").write_bytes(EDGES)
    assert ft.datasets.load("toy").n_edges == 4
    assert server.asked == []


def test_a_wrong_file_of_the_users_is_refused_and_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("FASTTRI_DATA", str(tmp_path))
    (tmp_path / "toy.txt").write_bytes(EDGES[:-4])
    with pytest.raises(ft.GraphFormatError, match="3 nodes and 3 edges, not 4 and 4"):
        ft.datasets.load("toy")
    assert (tmp_path / "toy.txt").exists()


@pytest.mark.parametrize(
    ("name", "body"),
    [
        ("toy", gzip.compress(EDGES)[:-12]),
        ("toy", gzip.compress(EDGES[:-4])),
        ("toy", b"<html><body>Please sign in</body></html>"),
        ("toy", b""),
        ("zipped", b"not an archive"),
        ("zipped", zipped("other.txt")),
    ],
    ids=["cut short", "other graph", "web page", "empty", "no archive", "no member"],
)
def test_a_bad_download_is_discarded_and_a_retry_works(server, name, body):
    good, server.files = server.files, dict.fromkeys(server.files, body)
    with pytest.raises(ft.GraphFormatError, match="discarded"):
        ft.datasets.load(name)
    assert list(server.cache.iterdir()) == []
    server.files = good
    assert ft.datasets.load(name).n_edges == 4


@pytest.mark.parametrize(("setting", "value"), [("files", {}), ("withheld", 100)])
def test_a_failed_download_says_what_to_fetch_and_leaves_nothing(server, setting, value):
    setattr(server, setting, value)
    with pytest.raises(OSError, match=r"deep/toy\.txt\.gz.*Fetch it yourself.*FASTTRI_DATA"):
        ft.datasets.load("toy")
    assert list(server.cache.iterdir()) == []


def test_an_unknown_name_lists_the_known():
    with pytest.raises(ValueError, match="name must be one of 'ca-GrQc'"):
        ft.datasets.load("facebook")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:dropped the direction of 870,161 arcs")
@pytest.mark.parametrize("name", ft.datasets.names()[:6])
def test_public_graphs_match_the_manifest(server, data_dir, monkeypatch, name):
    monkeypatch.setenv("FASTTRI_DATA", str(data_dir))
    rows = csv.DictReader((data_dir / "MANIFEST.tsv").read_text().splitlines(), delimiter="\t")
    (row,) = (row for row in rows if row["path"].lower().startswith(f"real/{name.lower()}."))
    assert ft.count_triangles(ft.datasets.load(name)) == int(row["triangles"])
    assert server.asked == []
