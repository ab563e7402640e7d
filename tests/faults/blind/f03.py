"""A diff of documents names each change by its keys, joined with dots. A key that has a dot of its own is
patched as if it were two levels.

It follows a report on mirek/node-rus-diff. A model wrote this code.
"""

import copy
import json

from hypothesis import strategies as st

from refine import Spec


def changes(old, new, path):
    for key in old:
        if key not in new:
            yield "unset", [*path, key], None
    for key, value in new.items():
        if isinstance(value, dict) and isinstance(old.get(key), dict):
            yield from changes(old[key], value, [*path, key])
        elif key not in old or old[key] != value:
            yield "set", [*path, key], value


def faulty(old, new):
    """Make the patch from one document to another, and apply it to the first."""
    patch = [(action, ".".join(path), value) for action, path, value in changes(old, new, [])]
    document = copy.deepcopy(old)
    for action, name, value in patch:
        *parents, key = name.split(".")
        node = document
        for parent in parents:
            if not isinstance(node.get(parent), dict):
                node[parent] = {}
            node = node[parent]
        if action == "set":
            node[key] = copy.deepcopy(value)
        else:
            node.pop(key, None)
    return document


def right(old, new):
    """Make the patch from one document to another, and apply it to the first."""
    patch = [(action, json.dumps(path), value) for action, path, value in changes(old, new, [])]
    document = copy.deepcopy(old)
    for action, name, value in patch:
        *parents, key = json.loads(name)
        node = document
        for parent in parents:
            if not isinstance(node.get(parent), dict):
                node[parent] = {}
            node = node[parent]
        if action == "set":
            node[key] = copy.deepcopy(value)
        else:
            node.pop(key, None)
    return document


def holds(old, new, result):
    return result == new


DOCUMENTS = st.dictionaries(st.text(), st.integers() | st.dictionaries(st.text(), st.integers()))
SPEC = Spec("f03", {"old": DOCUMENTS, "new": DOCUMENTS}, predicate=holds, returns=dict)
STRATEGY = st.tuples(DOCUMENTS, DOCUMENTS)
