"""Execute the notebooks in a kernel of this interpreter, and fail if any cell does."""

import argparse
import os
import re
import sys
import time
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError

FOLDER = Path(__file__).resolve().parent
WARNING_WITH_PATH = re.compile(r"^.*\.py:\d+: (\w*Warning: .*\n)(?:  .*\n)?", re.MULTILINE)


def execute(notebook):
    client = NotebookClient(
        notebook, record_timing=False, coalesce_streams=True, resources={"metadata": {"path": str(FOLDER)}}
    )
    client.km = client.create_kernel_manager()
    # With no installed kernels to choose from, Jupyter starts the current interpreter.
    client.km.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
    client.execute()


def drop_paths_from_warnings(notebook):
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                output.text = WARNING_WITH_PATH.sub(r"\1", output.text)


def parse_arguments():
    paths = sorted(FOLDER.glob("*.ipynb"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="use small graphs and few trials")
    parser.add_argument("--store", action="store_true", help="write the outputs into the notebooks")
    parser.add_argument("names", nargs="*", help="parts of file names, such as 'tour'; the default is all")
    arguments = parser.parse_args()
    wanted = [Path(name).name for name in arguments.names] or [""]
    for name in wanted:
        if not any(name in path.name for path in paths):
            parser.error(f"no notebook matches {name!r}; there are {', '.join(path.stem for path in paths)}")
    return arguments, [path for path in paths if any(name in path.name for name in wanted)]


def main():
    arguments, paths = parse_arguments()
    if arguments.small:
        os.environ["FASTTRI_NOTEBOOK_SIZE"] = "small"
    if os.environ.get("FASTTRI_DATA"):  # the kernel runs in another folder
        os.environ["FASTTRI_DATA"] = str(Path(os.environ["FASTTRI_DATA"]).expanduser().resolve())
    os.environ["TQDM_DISABLE"] = "1"
    os.environ.pop("MPLBACKEND", None)  # any but the kernel's own would lose the figures
    failed = False
    for path in paths:
        notebook, start = nbformat.read(path, as_version=4), time.perf_counter()
        try:
            execute(notebook)
        except (CellExecutionError, DeadKernelError) as error:
            print(f"{path.name} failed:\n{error}", file=sys.stderr)
            failed = True
            continue
        if os.environ.get("FASTTRI_COMPILED") and "fasttri: compiling" in nbformat.writes(notebook):
            print(f"{path.name} compiled a kernel that fasttri/cli/precompile.py leaves out", file=sys.stderr)
            failed = True
        if arguments.store:
            drop_paths_from_warnings(notebook)
            nbformat.write(notebook, path)
        print(f"{path.name}: {time.perf_counter() - start:.0f} s", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
