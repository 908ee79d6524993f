"""Signatures and numpydoc sections, as griffe has parsed them, in Quarto's Markdown."""

import re
import textwrap
from typing import Any

from griffe import ExprName, ExprTuple, ParameterKind

LINE_LENGTH = 72  # of a signature; a longer one gets a line for each parameter
STARS = {ParameterKind.var_positional: "*", ParameterKind.var_keyword: "**"}
HEADINGS = {
    "parameters": "Parameters",
    "other parameters": "Options",
    "attributes": "Attributes",
    "returns": "Returns",
    "raises": "Raises",
    "warns": "Warns",
}


def summary(described: Any) -> str:
    """The docstring's first paragraph."""
    if described.docstring is None:
        return ""
    return " ".join(described.docstring.value.split("\n\n")[0].split())


def _default(parameter: Any) -> str | None:
    """The default as a reader can type it: a named constant is replaced by its value."""
    if parameter.default is None or parameter.kind in STARS:
        return None
    value = parameter.default
    if isinstance(value, ExprName) and value.name.isupper():
        value = parameter.function.modules_collection[value.canonical_path].value
    return str(value).replace("'", '"').replace(" ** ", "**")


def signature(name: str, described: Any) -> str:
    """Without annotations: most are aliases, which say less than the docstring's shapes."""
    if described.is_attribute:
        return f"```python\n{name} = {described.value}\n```"
    items: list[str] = []
    for parameter in described.parameters:
        if parameter.name == "self" or parameter.name.startswith("_"):
            continue
        if parameter.kind is ParameterKind.keyword_only and not any("*" in i[0] for i in items):
            items.append("*")
        default = _default(parameter)
        item = STARS.get(parameter.kind, "") + parameter.name
        items.append(item if default is None else f"{item}={default}")
    if described.is_class and not items:  # a named tuple has fields in place of `__init__`
        items = [
            name
            for name, field in described.attributes.items()
            if field.annotation and "property" not in field.labels
        ]
    if described.is_class and not items:
        bases = ", ".join(map(str, described.bases))
        return f"```python\nclass {name}{f'({bases})' if bases else ''}\n```"
    text = f"{name}({', '.join(items)})"
    if len(text) > LINE_LENGTH:
        text = "\n".join([f"{name}(", *(f"    {item}," for item in items), ")"])
    return f"```python\n{text}\n```"


def _plain(text: object) -> str:
    """Text that Markdown leaves alone: straight quotes, braces and stars."""
    return "".join(f"\\{sign}" if sign in '"*{}[]_<>|' else sign for sign in str(text))


def _type(annotation: Any) -> str:
    if isinstance(annotation, ExprTuple):  # griffe reads {"a", "b"} as a tuple
        return _plain("{" + ", ".join(map(str, annotation.elements)).replace("'", '"') + "}")
    return _plain(annotation)


def _names_as_code(text: str) -> str:
    """A quoted name is something to type, so it must not get curly quotes."""
    return re.sub(r'(`[^`]*`)|"[\w -]+"', lambda match: match[1] or f"`{match[0]}`", text)


def _definition(item: Any, described: Any) -> str:
    """One parameter, result or error, as an entry of a definition list."""
    name = getattr(item, "name", "")
    if not name:
        term = _plain(item.annotation)
    else:
        facts = [_type(item.annotation)] if item.annotation else []
        if name in described.parameters and (default := _default(described.parameters[name])):
            facts.append(f"default {_plain(default)}")
        term = _plain(name) + (f" [: {', '.join(facts)}]{{.type}}" if facts else "")
    description = textwrap.indent(_names_as_code(item.description), "    ").lstrip()
    return f"{term}\n:   {description}"


def _section(section: Any, described: Any, heading: str) -> str:
    kind = section.kind.value
    if kind == "text":
        return _names_as_code(section.value)
    if kind == "admonition":  # Notes, See Also
        return f"{heading} {section.title}\n\n{section.value.description}"
    if kind == "examples":
        blocks = [
            text if part.value == "text" else f"```python\n{text}\n```"
            for part, text in section.value
        ]
        return "\n\n".join([f"{heading} Example", *blocks])
    definitions = [_definition(item, described) for item in section.value]
    return "\n\n".join([f"{heading} {HEADINGS[kind]}", *definitions])


def details(described: Any, *, heading: str) -> str:
    """All of the docstring but its summary. `heading` is the mark of its headings, such as '##'."""
    if described.docstring is None:
        return ""
    text = "\n\n".join(_section(each, described, heading) for each in described.docstring.parsed)
    return text.partition("\n\n")[2]


def entry(name: str, described: Any) -> str:
    """Signature and docstring, for a page that holds several."""
    parts = [signature(name, described), summary(described), details(described, heading="####")]
    return "\n\n".join(parts)


def options_table(described: Any) -> str:
    """The keyword-only parameters that have a default, with what the docstring says of each."""
    meanings: dict[str, str] = {}
    for section in described.docstring.parsed:
        if section.kind.value in ("parameters", "other parameters"):
            meanings |= {item.name: " ".join(item.description.split()) for item in section.value}
    rows = []
    for parameter in described.parameters:
        if parameter.name == "channel_axis":  # it describes the image, whatever the method
            continue
        if parameter.kind is ParameterKind.keyword_only and (default := _default(parameter)):
            meaning = _names_as_code(meanings.get(parameter.name, "")).replace("|", r"\|")
            rows.append(f"| `{parameter.name}` | `{default}` | {meaning} |")
    return "\n".join(["| option | default | meaning |", "|---|---|---|", *rows]) if rows else ""
