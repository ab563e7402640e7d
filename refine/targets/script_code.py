"""A failing script as code to paste into a test, in the implementation's language."""

from collections.abc import Mapping
from typing import Any

from ..domains.scripts.script import Earlier, Script, Skipped


def written(script: Script, results: Any, allowed: tuple[Any, ...], templates: Mapping[str, str]) -> str:
    """`results` end with the wrong one, and are None if the code did not return."""
    in_c = "end" in templates
    literal = _c_literal if in_c else repr
    used = {each.step for step in script.steps for each in step.arguments if type(each) is Earlier}
    lines = [templates[""].format(capacity=max(1, len(script.steps)))]
    for index, step in enumerate(script.steps[: len(results)] if results else script.steps):
        if results and type(results[index]) is Skipped:
            continue
        given = [f"r{each.step}" if type(each) is Earlier else literal(each) for each in step.arguments]
        call = templates[f".{step.operation}"].format(*given)
        if results and index == len(results) - 1:
            alternatives = " || ".join(f"got == {literal(each)}" for each in allowed)
            lines.append(
                templates["check"].format(call=call, allowed=list(allowed), alternatives=alternatives)
            )
        else:
            lines.append(f"{'__auto_type ' * in_c}r{index} = " * (index in used) + call + ";" * in_c)
    return "\n".join([*lines, templates["end"]] if in_c else lines)


def _c_literal(value: Any) -> str:
    if isinstance(value, (str, bytes)):
        data = value.encode(errors="surrogatepass") if isinstance(value, str) else value
        return '"' + "".join(chr(b) if chr(b).isalnum() and b < 128 else f"\\{b:03o}" for b in data) + '"'
    if isinstance(value, (list, tuple)):
        return "{" + ", ".join(map(_c_literal, value)) + "}"
    return "-1" if value is None else repr(int(value) if isinstance(value, bool) else value)
