"""Advice is logged, and only when it applies."""

import logging

import networkx as nx
import numpy as np
import pytest

import fasttri as ft


class Heard(Exception):
    pass


class Interrupter(logging.Handler):
    def emit(self, record):
        raise Heard(record.getMessage())


@pytest.fixture
def interrupted():
    """The first message ends the call, so that a test need not wait for its minutes."""
    logging.getLogger("fasttri").addHandler(handler := Interrupter())
    yield
    logging.getLogger("fasttri").removeHandler(handler)


def ring(n):
    return ft.Graph.from_edges(np.stack([np.arange(n), np.roll(np.arange(n), 1)], axis=1))


@pytest.mark.slow
@pytest.mark.parametrize(
    "call",
    [
        lambda: ft.predict_links(ring(100_000), 1, steps=10),
        lambda: ft.evaluate_links(nx.circulant_graph(6000, [1, 2, 3]), ["pagerank"], trials=1000, seed=0),
    ],
    ids=["one long run", "many short runs"],
)
def test_a_long_diffusion_says_so_at_the_start(interrupted, call):
    with pytest.raises(Heard, match=r"about [\d,]+ (minutes|hours).*'learned'.*epsilon"):
        call()


def test_quick_work_with_a_baseline_or_none_wanted_says_nothing(caplog):
    g = ft.datasets.karate()
    ft.predict_links(g, 3, method="second_order")
    ft.evaluate_links(g, ["jaccard", "pagerank"], trials=1)
    ft.evaluate_links(g, ["jaccard"], trials=1, baseline=None)
    assert not caplog.records


def test_a_ratio_without_its_baseline_is_explained(caplog):
    assert ft.evaluate_links(ft.datasets.karate(), ["jaccard"], trials=2).ratio.isna().all()
    [message] = caplog.messages
    assert "ratio is NaN because its baseline, 'pagerank', is not among the methods" in message
