"""Record a release: what it stores, and what its manual shows. Its files are never written again.

Add the release to ``stored.RELEASES``. Then, with its checkout and this ``tests`` on ``PYTHONPATH``, run
``python record.py RELEASE``.
"""

import contextlib
import doctest
import inspect
import json
import pickle
import re
import sys
import tempfile
import warnings
from pathlib import Path

from released import manual, stored

import fasttri as ft


def write_json(path, record):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record_stored(folder):
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        items = stored.stored_objects()
    contents = stored.RELEASES[folder.name]
    write_json(folder / "contents.json", {name: contents(item) for name, item in items.items()})
    for name, item in items.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(item))
        if isinstance(item, ft.Graph):
            item.save(folder / f"{name}.fasttri")


def record_manual(folder):
    """The page on architecture is for those who change fasttri, and promises nothing."""
    root = Path(ft.__file__).parents[1]
    paths = [root / "README.md", *sorted((root / "docs").glob("*.md"))]
    pages = {path.stem: path.read_text() for path in paths if path.stem != "architecture"}
    examples = {name: doctest.DocTestParser().get_examples(text) for name, text in pages.items()}
    write_json(
        folder / "examples.json",
        {name: [[one.source, one.want] for one in found] for name, found in examples.items() if found},
    )
    text = "\n".join(pages.values())
    words, flags = set(re.findall(r"\w+", text)), set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", text))
    names = {
        name: [argument for argument in manual.arguments(item) if argument in words]
        for name, item in manual.public_names().items()
        if name.rpartition(".")[2] in words and not inspect.ismodule(item)
    }
    write_json(folder / "names.json", names)
    write_json(folder / "flags.json", {name: sorted(manual.flags(name) & flags) for name in manual.COMMANDS})


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    release = Path(__file__).resolve().parent / sys.argv[1]
    release.mkdir()
    record_stored(release)
    record_manual(release)
