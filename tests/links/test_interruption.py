"""Link prediction under Ctrl-C."""

import _thread
import signal
import threading

import pandas as pd
import pytest

import fasttri as ft
from fasttri.links.iteration import Iteration


@pytest.fixture
def ctrl_c():
    """A background job starts with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_is_heard_within_a_step_and_leaves_the_graph_usable(monkeypatch, ctrl_c):
    g, steps, image = ft.datasets.karate(), [], Iteration._image
    expected = ft.predict_links(ft.datasets.karate(), 3, method="second_order")

    def interrupted(self, y):
        steps.append(y)
        if len(steps) == 5:
            presser = threading.Thread(target=_thread.interrupt_main)
            presser.start()
            presser.join()
        return image(self, y)

    monkeypatch.setattr(Iteration, "_image", interrupted)
    with pytest.raises(KeyboardInterrupt):
        ft.predict_links(g, 3, method="second_order")
    assert len(steps) == 5
    pd.testing.assert_frame_equal(ft.predict_links(g, 3, method="second_order"), expected)
