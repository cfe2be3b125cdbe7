from html.parser import HTMLParser

import pytest

import fasttri as ft

MARKUP = "<i>A & B</i>"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("make", [lambda g: g, ft.centrality])
def test_labels_stay_text_in_a_notebook(make):
    page = Page(make(ft.Graph.from_edges([(MARKUP, "b"), ("b", "c"), ("c", MARKUP)]))._repr_html_())
    assert MARKUP in page.text
    assert "i" not in page.tags


@pytest.mark.parametrize("make", [lambda g: g, ft.centrality, ft.sweep])
def test_displays_do_not_grow_with_the_graph(make):
    shown = make(ft.datasets.wheel(2000, 1))
    assert len(repr(shown)) < 110
    assert len(shown._repr_html_()) < 3000


def test_a_failure_shows():
    with pytest.raises(ft.ConvergenceError) as caught:
        ft.centrality(ft.datasets.karate(), max_iter=1)
    assert "NOT converged" in repr(caught.value.result)
    assert "NOT converged" in caught.value.result._repr_html_()
    assert "FAILED" in repr(ft.sweep(ft.datasets.karate(), max_iter=1))
