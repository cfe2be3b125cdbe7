"""Record a release. The files in ``fixtures/`` came from commit 15f43ac, and are never written again.

With that commit's checkout on ``PYTHONPATH``, run ``python write_fixtures.py FOLDER``.
"""

import contextlib
import json
import pickle
import sys
import tempfile
from pathlib import Path

import program

folder = Path(sys.argv[1]).resolve()
with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
    stored = program.stored_objects()
    for name, item in stored.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(item))
    for name in ("graph", "labelled_graph"):
        stored[name].save(folder / f"{name}.fasttri")
    records = {
        "contents": {name: program.contents(item) for name, item in stored.items()},
        "results": program.results(),
        "commands": {command: program.printed(command) for command in program.COMMANDS},
        "signatures": program.signatures(),
        "flags": {command: program.flags(command) for command in ("rank", "stats", "sweep", "links")},
    }
for name, record in records.items():
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
