import re

from refine import check
from refine.report.html import page, section


def toned(html):
    return re.findall(r'<g class="(accepted|rejected|allowed)".*?<text>(.*?)</text>', html, re.S)


def test_the_steps_of_an_order_are_drawn():
    input = {"graph": [[1, 2], [3], [], []], "start": 0}
    html = page([section(check("dfs.preorder", lambda graph, start: [0, 1, 2, 3], input=input))])
    assert toned(html) == [("accepted", "0"), ("accepted", "1"), ("rejected", "2"), ("allowed", "3")]


def test_markup_and_control_characters_stay_text():
    input = {"text": "<script>\x1b<", "pattern": "<"}
    html = page([section(check("search.first", lambda text, pattern: print(text) or 9, input=input))])
    assert toned(html) == [("rejected", "&lt;"), ("allowed", "&lt;")]
    assert "&lt;script&gt;" in html
    assert not re.search("<script|\x1b|http", html)
