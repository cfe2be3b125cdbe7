"""How ``fasttri compile`` runs its processes. ``.ci/run`` checks that the real one leaves nothing out."""

import os
import subprocess
import sys
import textwrap
import time

import psutil
import pytest

from fasttri.cli import compiling, main

pytestmark = pytest.mark.slow


@pytest.fixture
def with_features(monkeypatch, tmp_path):
    """Have the processes run the real loop over other features, and return them as they start."""
    started, popen = [], subprocess.Popen

    def install(code):
        script = "import sys\nfrom fasttri.cli import precompile\n" + textwrap.dedent(code)
        script += "\nprecompile.FEATURES[:] = features\nprecompile._use_features(sys.argv[1])"

        def start(command, **options):
            assert command[:4] == [sys.executable, "-P", "-m", "fasttri.cli.precompile"]
            started.append(popen([sys.executable, "-c", script, *command[4:]], **options))
            return started[-1]

        monkeypatch.setattr(subprocess, "Popen", start)
        monkeypatch.setattr(compiling, "default_threads", lambda: 2)
        monkeypatch.setenv("VISITS", str(tmp_path / "visits"))
        return started

    return install


def test_each_feature_is_made_by_one_process_at_each_count_of_threads(with_features, tmp_path, capsys):
    started = with_features("""
        import os
        from fasttri.kernels.runtime.threads import Plan
        def feature(name):
            def visit():
                with open(os.environ["VISITS"], "a") as visits:
                    print(name, Plan(1000, 1).workers, file=visits)
            visit.__name__ = name
            return visit
        features = map(feature, "abc")
    """)
    assert main(["compile"]) == 0 and len(started) == 2
    visits = (tmp_path / "visits").read_text().splitlines()
    assert sorted(visits) == [f"{name} {threads}" for name in "abc" for threads in (1, 2, 256)]
    assert "every kernel is compiled" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("raise ValueError('no such luck')", "status 1: ValueError: no such luck"),
        ("import os; os._exit(9)", "status 9: it may have run out of memory"),
        (
            "from fasttri.kernels.runtime import cache; cache.KernelCache.failure = 'disk full'",
            "a kernel could not be saved: disk full",
        ),
    ],
)
def test_a_process_that_fails_fails_the_command(with_features, capsys, body, cause):
    with_features(f"def feature():\n    {body}\nfeatures = [feature]")
    assert main(["compile"]) == 2
    said = capsys.readouterr().err
    assert cause in said and "every kernel" not in said


def test_ctrl_c_leaves_no_process_behind(with_features, monkeypatch):
    wait = subprocess.Popen.wait

    def interrupted(process, *args):
        monkeypatch.setattr(type(process), "wait", wait)
        raise KeyboardInterrupt

    monkeypatch.setattr(subprocess.Popen, "wait", interrupted)
    started = with_features("import time; time.sleep(600)")
    assert main(["compile"]) == 130
    assert len(started) == 2 and all(process.poll() is not None for process in started)


def test_nothing_is_compiled_that_cannot_be_kept(monkeypatch, capsys):
    monkeypatch.setattr(compiling, "can_cache", lambda: False)
    assert main(["compile"]) == 2
    assert "set NUMBA_CACHE_DIR" in capsys.readouterr().err


def test_the_processes_end_when_their_parent_is_killed(tmp_path):
    command = [sys.executable, "-m", "fasttri", "compile", "--threads", "1"]
    environment = os.environ | {"TMPDIR": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, env=environment) as parent:
        while not (children := psutil.Process(parent.pid).children()):
            assert parent.poll() is None
            time.sleep(0.05)
        parent.kill()
    deadline = time.monotonic() + 20
    while any(map(is_alive, children)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(map(is_alive, children))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
