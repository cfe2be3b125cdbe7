"""Record a release. Its files are never written again.

| Program        | Folder          | Commit  |
| program        | fixtures        | 15f43ac |
| second_program | second_fixtures | e742190 |

With that commit and this ``tests`` on ``PYTHONPATH``, run ``python write_fixtures.py PROGRAM FOLDER``.
"""

import contextlib
import importlib
import json
import pickle
import sys
import tempfile
from pathlib import Path

program, folder = importlib.import_module(f"released.{sys.argv[1]}"), Path(sys.argv[2]).resolve()
with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
    stored = program.stored_objects()
    for name, item in stored.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(item))
        if hasattr(item, "save"):
            item.save(folder / f"{name}.fasttri")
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
