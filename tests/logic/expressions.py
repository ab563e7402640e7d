"""Random Python expressions over a few typed variables, to compare the translator with Python."""

import itertools

from refine.program import PSet, PStack, PVector

NAMES = {"pairwise": itertools.pairwise, "PSet": PSet, "PVector": PVector}
FORMS = {
    "int": """a; b; 0; 1; 2; -1; -3; {int} + {int}; {int} - {int}; {int} * {int}; {int} // {int};
        {int} % {int};
        -{int}; ~{int}; {int} ** 2; {int} >> 1; {int} << 2; abs({int}); len({seq}); len({str}); len({list});
        {seq}[{int}]; {list}[{int}]; v[{int}]; k.top; k.push({int}).rest.top; min({int}, {int}); max({ints});
        min({ints}); sum({seq}); sum({int} for a in {seq} if {bool}); {int} or {int}; {int} and {int};
        {int} if {any} else {int}; {bool} + {int}; {seq}.count({int}); divmod({int}, {int})[{int}];
        m or {int};
        (lambda a, c=b: {int} - c)({int}); len(set({seq})); len(g); len(p.add({int}));
        range({int}, {int})[{int}];
        len(range({int}, {int}, -2)); range({int}, {int}, 3)[{int}]; ord({str}[{int}]);
        len([a for a in {seq} if {bool}])""",
    "bool": """f; True; not {any}; {int} < {int}; {int} <= {int} < {int}; {any} == {any}; {any} != {any};
        {seq} == {seq}; {str} == {str}; {set} == {set}; {seq} < {seq}; {str} >= {str}; {set} <= {set};
        {set} > {set};
        {int} in {ints}; {any} not in {seq}; {any} in {set}; {str} in {str}; {bool} and {bool};
        {bool} or {bool};
        {bool} ^ {bool}; all({bool} for a in {ints}); any({any} for b in {ints} if {bool}); m is None;
        {any} is True;
        all(a < b for a, b in pairwise({seq})); any({bool} for a, b in enumerate({seq}, {int}));
        any({bool} for a, b in zip({seq}, {list})); all({bool} for a in {seq} for b in range(a));
        isinstance({any}, int); type({any}) is bool; {str}.startswith({str}); {str}.endswith({str});
        g.issubset({ints}); g.isdisjoint({ints}); p.contains_all({seq}); v.append({int}) == PVector({seq})""",
    "seq": """xs; ys; (); ({int},); ({int}, {int}); {seq}[{int}:]; {seq}[:{int}]; {seq}[{int}:{int}];
        {seq}[::-1];
        {seq} + {seq}; tuple({list}); tuple(k); tuple(v.append({int})); ({int}, *{seq}); {seq} or {seq};
        tuple(reversed({seq})); tuple(range({int}, {int})); tuple(k.push({int})); {seq}[m:]""",
    "list": "list({seq}); [{int} for a in {seq}]; [*k, {int}]; {list}[{int}:]; {list} + {list}",
    "str": """w; z; ''; 'a'; 'ab'; {str}[{int}]; {str}[{int}:{int}]; {str} + {str}; {str}[::-1];
        {str} and {str}""",
    "set": """g; p; set({seq}); {{{int}, {int}}}; {set} | {set}; {set} & {set}; {set} - {set}; p.add({int});
        {{{int} for a in {ints}}}; frozenset({set}); PSet({seq}); g.union({seq})""",
    "ints": "{seq}; {list}; {set}; range({int}); k; v",
    "any": "{int}; {bool}; {seq}; {str}; {set}; {list}; m; None; v; k; {any} or {any}; ({any}, {any})",
}
"""By type, the forms that an expression can take. The first ones have no part."""


def expression(random, kind, depth):
    forms = [each.strip() for each in FORMS[kind].split(";")]
    leaves = [each for each in forms if "{" not in each]
    form = random.choice(leaves or forms[:1] if depth <= 0 else forms)

    class Parts(dict):
        def __missing__(self, part):
            return f"({expression(random, part, depth - (kind not in ('any', 'ints')))})"

    return form.format_map(Parts())


def values(random):
    """A value for each variable."""

    def numbers():
        return tuple(random.randint(-2, 3) for _ in range(random.randint(0, 4)))

    def word():
        return "".join(random.choices("ab", k=random.randint(0, 3)))

    stack = PStack()
    for each in numbers():
        stack = stack.push(each)
    return {
        "a": random.randint(-5, 5),
        "b": random.randint(-3, 3),
        "f": random.random() < 0.5,
        "xs": numbers(),
        "ys": numbers(),
        "w": word(),
        "z": word(),
        "m": random.choice([None, 0, -1, 2]),
        "g": frozenset(numbers()),
        "p": PSet(numbers()),
        "v": PVector(numbers()),
        "k": stack,
    }
