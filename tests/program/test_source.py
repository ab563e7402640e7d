"""Finding a function's syntax tree."""

import ast

import pytest

from refine.program.source import definition


def body(function):
    return ast.unparse(definition(function).body)


def test_lambdas_on_one_line_are_told_apart():
    first, second, third = (lambda a: a + 1 if a else -a), (lambda a: a), (lambda: None)
    assert list(map(body, (first, second, third))) == ["a + 1 if a else -a", "a", "None"]


@pytest.mark.parametrize("depth", range(3))
def test_nested_lambdas_are_told_apart(depth):
    nested = [lambda a: lambda a: lambda a: str(a) if a else a]
    nested += [nested[0](0), nested[0](0)(0)]
    assert body(nested[depth]) == "lambda a: " * (2 - depth) + "str(a) if a else a"


def test_what_has_no_source_has_no_tree():
    assert (definition(len), definition(eval("lambda: 0"))) == (None, None)
