"""Generated @do blocks against plain Python: each path of choices is run alone, from the very start."""

import contextlib
import runpy
from random import Random

import pytest

from refine.errors import SpecError
from refine.oracle import allows, results
from refine.oracle.machine import Search
from refine.program import any_of, choice, do, get_state, lfix, nodes, ret, update

HEADER = """
from functools import partial
from refine.program import *

@do
def total_of(numbers):
    yield any_of([0, 1])
    return sum(numbers)

def add_length(items, s):
    return (s[0] + len(items), s[1])

def helper(z):
    yield update(lambda s: (s[0], lambda: z))
    z = yield any_of([z + 1, z + 2])
    return z

def grow(items):
    items.append(2)
    return len(items)
"""
# The state is a number and a function. {v} and {w} are variables.
STATEMENTS = [
    "{v} = {w} + 1",
    "{v} += 2",
    "{v} = yield any_of([{w}, 3])",
    "{v} = yield any_of({w} + n for n in (0, 1))",
    "yield choice(update(lambda s: (s[0] + {v}, s[1])), update(lambda s: (s[0] - {v}, s[1])))",
    "yield any_of([0, 1]) >> assume(lambda s: (s[0] + {v}) % 3)",
    "yield update_any(lambda s: ((s[0] + n * {v}, s[1]) for n in (1, 2)))",
    "{v} = yield bind(any_of([0, 1]), lambda n: ret(n + {w}))",
    "{v} = yield range_iter(0, 2, lambda i, n: any_of([n, n + {w}]), 0)",
    "{v} = yield lfix(lambda w, n: choice(ret({w}), w(n - 1)) if n else ret({v} + 1))(1)",
    "yield update(lambda s: (s[0], lambda: {v}))",
    "{v} = (yield get_state())[1]()",
    "{v} = yield from helper({w})",
]
WITH_A_FUNCTION = [
    "f = lambda: {v}",
    "f = yield ret(lambda: {v})",
    "{v} = f()",
    "{v} = yield any_of([f(), 1])",
]
WITH_A_PROGRAM = ["p = yield any_of([bind(ret(1), lambda n: ret(n + {v}))])", "{v} = yield choice(p, p)"]
WITH_A_LIST = [
    "items.append({v})",
    "{v} = grow(items)",
    "{v} = yield choice(ret(0), total_of(items))",
    "yield choice(ret(0), update(partial(add_length, items)))",
    "yield choice(ret(0), update(lambda s: add_length(items, s)))",
    "yield update(lambda s: (s[0], lambda: len(items)))",
    "yield update(lambda s: (s[0], lambda kept=items: len(kept)))",
]
START = (0, int)


def source(random, name):
    first, extra = random.choice(
        [
            ("pass", []),
            ("f = int", WITH_A_FUNCTION),
            ("p = ret(0)", WITH_A_PROGRAM),
            ("items = []", WITH_A_LIST),
        ]
    )
    pool = random.sample(STATEMENTS, random.choice([1, 4])) + extra

    def statement():
        return random.choice(pool).format(v=random.choice("xy"), w=random.choice("xy"))

    lines = [first, "y = yield ret(2)"]
    for _ in range(random.randint(2, 3)):
        loop = [f"for {random.choice('xi')} in (1, 4):", "    " + statement()]
        lines += random.choice([[statement()], [statement(), statement()], loop])
    lines.append("return x, y, lambda: x")
    return f"@do\ndef {name}(x):\n" + "".join(f"    {line}\n" for line in lines)


class Dropped(Exception):
    """An `assume` has failed."""


class Path:
    """One run, by Python's own rules. It takes the given choices, and then always the first."""

    def __init__(self, choices):
        self.choices, self.taken, self.others, self.state = choices, [], [], START

    def pick(self, options):
        if len(self.taken) < len(self.choices):
            self.taken.append(self.choices[len(self.taken)])
        else:
            self.others += [[*self.taken, at] for at in range(1, len(options))]
            self.taken.append(0)
        return options[self.taken[-1]]

    def run(self, node):
        value = None
        match node:
            case nodes.Ret():
                value = node.value
            case nodes.AnyOf():
                value = self.pick(node.values)
            case nodes.Choice():
                value = self.run(self.pick(node.options))
            case nodes.Then():
                self.run(node.first)
                value = self.run(node.second)
            case nodes.Bind():
                value = self.run(node.then(self.run(node.first)))
            case nodes.Recursion():
                value = self.run(node.unfold(node.argument))
            case nodes.Assume():
                if not node.function(self.state):
                    raise Dropped
            case nodes.Update():
                self.state = node.function(self.state)
            case nodes.StateStep():
                value, self.state = self.pick(list(node.function(self.state)))
            case nodes.Range():
                value = node.initial
                for index in range(node.low, node.high):
                    value = self.run(node.body(index, value))
            case nodes.Do():
                generator = node.function(*node.arguments)
                try:
                    while True:
                        value = self.run(generator.send(value))
                except StopIteration as end:
                    value = end.value
        return value


def seen(value, state):
    return value[0], value[1], value[2](), state[0], state[1]()


def by_paths(program):
    """What is seen of each run of the program, when every path is run alone."""
    found, waiting = set(), [[]]
    while waiting:
        path = Path(waiting.pop())
        with contextlib.suppress(Dropped):
            value = path.run(program)
            found.add(seen(value, path.state))
        waiting += path.others
    return found


@pytest.mark.parametrize("has_source", [True, False])
@pytest.mark.slow
def test_a_block_means_what_python_makes_of_each_path(tmp_path, has_source):
    sources = {
        f"block{seed}": source(Random(seed), f"block{seed}") for seed in range(300 if has_source else 60)
    }
    text, blocks = HEADER + "\n".join(sources.values()), {}
    if has_source:
        (tmp_path / "blocks.py").write_text(text)
        blocks = runpy.run_path(str(tmp_path / "blocks.py"))
    else:
        exec(text, blocks)
    for name, written in sources.items():
        program = blocks[name](1)
        expected = by_paths(program)
        for audit in (False, True):
            ends = list(Search(10**6, audit=audit).runs(program, START))
            assert {seen(value, state) for value, state, _ in ends} == expected, written


def test_a_recursion_does_not_remember_answers_from_before_its_variable_changed():
    @do
    def twice():
        x = 1
        w = lfix(lambda w, n: ret(n + x))
        first = yield w(0)
        x = 2
        return first, (yield w(0))

    assert results(twice()).values == ((1, 2),)


def test_a_lazy_generator_in_the_state_is_refused():
    @do
    def lazy():
        x = 0
        yield update(lambda s: (x for _ in range(9)))
        x = yield any_of([1, 2])
        return next((yield get_state()))

    with pytest.raises(SpecError, match="Turn a generator expression into a tuple"):
        results(lazy())


@do
def collects(n):
    found = []
    for i in range(n):
        found.append((yield any_of([i, -1])))
    return found


@do
def counts(n):
    total = 0
    for _ in range(n):
        total += yield choice(ret(1), ret(total))
    return [total]


@do
def sums(n):
    for i in range(n):
        yield update(lambda s: (s or 0) + i)  # noqa: B023
    return [(yield get_state())]


@pytest.mark.parametrize(("block", "first"), [(collects, range(2000)), (counts, [2000]), (sums, [1999000])])
def test_a_long_block_that_disturbs_no_branch_takes_linear_steps(block, first):
    assert allows(block(2000), first, budget=8000) == "allowed"
