"""Python expressions as the terms of the logic. A term is its source in normal form."""

import ast
import copy
import functools
from collections.abc import Iterable, Mapping

from ..errors import SpecError

Assertion = frozenset[str]
"""A conjunction of terms. `s` is the state, and in a postcondition `r` is the result."""

WITHIN = "within_"
"""The prefix of the predicates that every scope has: `within_x(v)` says that v is in the range of x."""

_COMPREHENSIONS = (ast.GeneratorExp, ast.ListComp, ast.SetComp, ast.DictComp)
_NO_CONDITIONS = (*_COMPREHENSIONS, ast.Tuple, ast.List, ast.Set, ast.Dict, ast.Lambda, ast.JoinedStr)


class Refused(SpecError):
    """A rule does not apply."""


@functools.lru_cache(maxsize=4096)
def tree(term: str) -> ast.expr:
    """The syntax tree of a term. It is cached and shared, so copy it before changing it."""
    try:
        return ast.parse(f"({term}\n)", mode="eval").body
    except SyntaxError as error:
        raise SpecError(f"{term!r} is not a Python expression: {error.msg}. Correct it.") from None


def normal(text: str) -> str:
    """A term in normal form, in which spacing and redundant brackets make no difference."""
    return ast.unparse(tree(text))


def conjuncts(term: str) -> Assertion:
    node = tree(term)
    if isinstance(node, ast.BoolOp) and isinstance(node.op, ast.And):
        return frozenset().union(*(conjuncts(ast.unparse(value)) for value in node.values))
    return frozenset({ast.unparse(node)}) - {"True"}


def joined(assertion: Iterable[str]) -> str:
    return normal(" and ".join(f"({each})" for each in sorted(assertion)) or "True")


def entails(have: Assertion, want: Assertion) -> bool:
    """Whether `want` follows from `have` by its text alone: it is a subset, or `have` holds "False"."""
    return "False" in have or want <= have


def _parts(node: ast.AST) -> list[tuple[ast.AST, set[str]]]:
    """Each child, with the names that the node binds around it."""
    if isinstance(node, ast.Lambda):
        bound = {each.arg for each in ast.iter_child_nodes(node.args) if isinstance(each, ast.arg)}
        return [(node.args, set()), (node.body, bound)]
    if isinstance(node, _COMPREHENSIONS):
        parts, bound = list[tuple[ast.AST, set[str]]](), set()
        for loop in node.generators:
            parts.append((loop.iter, bound))
            bound = bound | {each.id for each in ast.walk(loop.target) if isinstance(each, ast.Name)}
            parts += [(each, bound) for each in loop.ifs]
        elements = (node.key, node.value) if isinstance(node, ast.DictComp) else (node.elt,)
        return parts + [(each, bound) for each in elements]
    return [(child, set()) for child in ast.iter_child_nodes(node)]


def _free_names(node: ast.AST, bound: frozenset[str] = frozenset()) -> list[tuple[ast.Name, frozenset[str]]]:
    if isinstance(node, ast.Name):
        return [] if node.id in bound else [(node, bound)]
    return [each for child, more in _parts(node) for each in _free_names(child, bound | more)]


@functools.lru_cache(maxsize=4096)
def _free(term: str) -> frozenset[str]:
    return frozenset(name.id for name, _ in _free_names(tree(term)))


def free(*terms: str) -> frozenset[str]:
    """The names that occur free in the terms."""
    return frozenset().union(*map(_free, terms))


def refuse_assignments(*terms: str) -> None:
    """Raise if a term has `:=`, which changes what the terms beside it mean."""
    for term in terms:
        if ":=" in term and any(isinstance(node, ast.NamedExpr) for node in ast.walk(tree(term))):
            raise Refused(f"{term} assigns with `:=`, which no rule follows. Write the value out.")


def refuse_non_conditions(node: ast.expr) -> None:
    """Raise if an assertion, or a part that decides it, is written as something that is no condition."""
    if isinstance(node, ast.BoolOp):
        parts = node.values
    elif isinstance(node, ast.IfExp):
        parts = [node.test, node.body, node.orelse]
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not) and not _is_listing(node.operand):
        parts = [node.operand]
    elif isinstance(node, _NO_CONDITIONS) or (isinstance(node, ast.Constant) and type(node.value) is str):
        raise not_a_condition(ast.unparse(node))
    else:
        parts = []
    for part in parts:
        refuse_non_conditions(part)


def _is_listing(node: ast.expr) -> bool:
    """Whether the node is a comprehension whose emptiness can be asked, as in `not [x for x in s if ...]`."""
    return isinstance(node, (ast.ListComp, ast.SetComp, ast.DictComp))


def not_a_condition(term: str, gave: str = "") -> SpecError:
    return SpecError(
        f"{shown(term)} is not a truth value{gave}. Join conditions with `and`, put `all(...)` around "
        "several, and call each predicate."
    )


def substitute(term: str, values: Mapping[str, str]) -> str:
    """The term with its free names replaced by their values, all at once. It raises if a name is captured."""
    refuse_assignments(term, *values.values())
    node, targets = copy.deepcopy(tree(term)), set()
    for name, bound in _free_names(node):
        if name.id in values:
            if clash := bound & free(values[name.id]):
                raise Refused(f"{min(clash)} would mean two things in {term}. Rename one of them.")
            targets.add(name)

    class Substitution(ast.NodeTransformer):
        """Replaces the free occurrences that were found."""

        def visit_Name(self, node: ast.Name) -> ast.expr:
            return tree(values[node.id]) if node in targets else node

    return ast.unparse(Substitution().visit(node))


def instance(assertion: Iterable[str], **values: str) -> Assertion:
    """The assertion with the values substituted in each conjunct."""
    return frozenset(substitute(each, values) for each in assertion)


def without(assertion: Assertion, *names: str) -> Assertion:
    """The conjuncts that mention none of the names."""
    return frozenset(each for each in assertion if free(each).isdisjoint(names))


def shown(term: str) -> str:
    """A term as its author wrote it: without the keyword arguments that the scope filled in."""
    node = copy.deepcopy(tree(term))
    for call in ast.walk(node):
        if isinstance(call, ast.Call):
            call.keywords = [each for each in call.keywords if ast.unparse(each.value) != each.arg]
    return ast.unparse(node)
