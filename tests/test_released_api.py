"""A program written against a release keeps working: its names, parameters and defaults stay.

`tests/released/` has a list for each release. `python tests/test_released_api.py` prints the list
of the package as it is, for the next one. Never edit an old list.
"""

import ast
import inspect
import pkgutil
from importlib import import_module
from inspect import Parameter
from pathlib import Path

import pytest

import inpaint_lit

BY_POSITION = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
STARRED = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


def public_names():
    """Each public name as `module:name`, and the public members of our classes."""
    found = pkgutil.walk_packages(inpaint_lit.__path__, "inpaint_lit.")
    for path in ["inpaint_lit", *(module.name for module in found if "._" not in module.name)]:
        module = import_module(path)
        for name in getattr(module, "__all__", []):
            yield f"{path}:{name}"
            thing = getattr(module, name)
            if inspect.isclass(thing):
                yield from (f"{path}:{name}.{each}" for each in vars(thing) if each[0] != "_")


def as_line(name):
    """The name, and its parameters if it has any. `...` is a default that is no plain value."""
    thing = pkgutil.resolve_name(name)
    if not (inspect.isfunction(thing) or inspect.isclass(thing)):
        return name
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return name
    bare = []
    for parameter in inspect.signature(thing).parameters.values():
        default = parameter.default
        if default is not Parameter.empty:
            try:
                ast.literal_eval(repr(default))
            except (SyntaxError, ValueError):
                default = ...
        bare.append(parameter.replace(annotation=Parameter.empty, default=default))
    return f"{name}{inspect.Signature(bare)}".replace("=Ellipsis", "=...")


def faults(promise, function):
    """How `function` fails the calls that suit the parameter list `promise`."""
    old = inspect.signature(eval(f"lambda {promise}: None")).parameters.values()
    new = inspect.signature(function).parameters
    new_order = [name for name, each in new.items() if each.kind in BY_POSITION]
    old_order = [each.name for each in old if each.kind in BY_POSITION]
    if new_order[: len(old_order)] != old_order:
        yield f"takes {new_order} by position"

    for each in old:
        if each.kind in STARRED:
            if each.kind not in [other.kind for other in new.values()]:
                yield f"lost {each}"
        elif each.name not in new:
            yield f"lost {each.name}"
        elif each.default not in (..., Parameter.empty) and new[each.name].default != each.default:
            yield f"changed the default of {each.name}"

    was_required = {each.name for each in old if each.default is Parameter.empty}
    for name, each in new.items():
        is_required = each.default is Parameter.empty and each.kind not in STARRED
        if is_required and name not in was_required:
            yield f"requires {name}"


@pytest.mark.parametrize("release", sorted(Path(__file__).parent.glob("released/*.txt")))
def test_every_released_name_and_parameter_holds(release):
    public = set(public_names())
    broken = []
    for line in release.read_text("utf-8").splitlines():
        name, bracket, parameters = line.partition("(")
        if name not in public:
            broken.append(f"{name} is gone")
        elif bracket:
            function = pkgutil.resolve_name(name)
            broken += [f"{name} {fault}" for fault in faults(parameters[:-1], function)]
    assert not broken


@pytest.mark.parametrize(
    ("function", "fault"),
    [
        (lambda a, b, c=0, *, size=1, more=2, **options: None, None),
        (lambda b, a, *, size=1, **options: None, "by position"),
        (lambda a, b, **options: None, "lost size"),
        (lambda a, b, *, size=1: None, "lost **options"),
        (lambda a, b, *, size=2, **options: None, "default of size"),
        (lambda a, b, *, size=1, more, **options: None, "requires more"),
    ],
)
def test_each_kind_of_break_is_noticed(function, fault):
    found = list(faults("a, b, *, size=1, **options", function))
    assert (len(found) == 1 and fault in found[0]) if fault else not found


if __name__ == "__main__":
    print(*map(as_line, public_names()), sep="\n")
