"""How ``fasttri compile`` runs its processes. ``.ci/run`` checks that the real tour leaves nothing out."""

import os
import subprocess
import sys
import textwrap

import pytest

from fasttri.cli import compiling, main

pytestmark = pytest.mark.slow


@pytest.fixture
def with_stops(monkeypatch, tmp_path):
    """Have the processes run the real loop over other stops, and return them as they start."""
    started, popen = [], subprocess.Popen

    def install(code):
        script = "import sys\nfrom fasttri.cli import tour\n" + textwrap.dedent(code)
        script += "\ntour.STOPS[:] = stops\ntour._visit(sys.argv[1])"

        def start(command, **options):
            assert command[:4] == [sys.executable, "-P", "-m", "fasttri.cli.tour"]
            started.append(popen([sys.executable, "-c", script, *command[4:]], **options))
            return started[-1]

        monkeypatch.setattr(subprocess, "Popen", start)
        monkeypatch.setattr(compiling, "default_threads", lambda: 2)
        monkeypatch.setenv("VISITS", str(tmp_path / "visits"))
        return started

    return install


def test_each_stop_is_made_by_one_process_at_each_count_of_threads(with_stops, tmp_path, capsys):
    started = with_stops("""
        import os
        from fasttri.kernels.runtime.threads import Plan
        def stop(name):
            def visit():
                with open(os.environ["VISITS"], "a") as visits:
                    print(name, Plan(1000, 1).workers, file=visits)
            visit.__name__ = name
            return visit
        stops = map(stop, "abc")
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
        ("tour.KernelCache.failure = 'disk full'", "a kernel could not be saved: disk full"),
    ],
)
def test_a_process_that_fails_fails_the_command(with_stops, capsys, body, cause):
    with_stops(f"def stop():\n    {body}\nstops = [stop]")
    assert main(["compile"]) == 2
    said = capsys.readouterr().err
    assert cause in said and "every kernel" not in said


def test_ctrl_c_leaves_no_process_behind(with_stops, monkeypatch):
    wait = subprocess.Popen.wait

    def interrupted(process, *args):
        monkeypatch.setattr(type(process), "wait", wait)
        raise KeyboardInterrupt

    monkeypatch.setattr(subprocess.Popen, "wait", interrupted)
    started = with_stops("import time; time.sleep(600)")
    assert main(["compile"]) == 130
    assert len(started) == 2 and all(process.poll() is not None for process in started)


def test_nothing_is_compiled_that_cannot_be_kept(monkeypatch, capsys):
    monkeypatch.setattr(compiling, "can_cache", lambda: False)
    assert main(["compile"]) == 2
    assert "set NUMBA_CACHE_DIR" in capsys.readouterr().err
    monkeypatch.delattr(subprocess, "Popen")
    with compiling.solver_compiled_beside():
        assert capsys.readouterr().err == ""


def test_a_ranking_goes_on_if_no_second_process_can_start(monkeypatch):
    tried = []

    def refuse(command, **options):
        tried.append(command[-1])
        raise PermissionError

    monkeypatch.setattr(subprocess, "Popen", refuse)
    monkeypatch.setattr(compiling, "default_threads", lambda: 2)
    with compiling.solver_compiled_beside():
        assert tried == ["fasttri.cli.companion"]


def test_the_second_process_compiles_the_solver_and_finds_no_triangles():
    script = """
        from fasttri.cli import companion
        from fasttri.kernels.runtime import jit
        names, call = set(), jit.parallel_kernel.__call__
        jit.parallel_kernel.__call__ = lambda k, *args: (names.add(k._body.__name__), call(k, *args))
        companion._prepare_solver()
        print(*names)
    """
    command, environment = [sys.executable, "-c", textwrap.dedent(script)], {"NUMBA_NUM_THREADS": "1"}
    names = subprocess.check_output(command, env=os.environ | environment, text=True).split()
    assert "record_step" in names and "find_matrices" not in names
