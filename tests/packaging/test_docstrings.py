"""Every public function and class explains itself, with an example that runs."""

import doctest
import inspect

import pytest

import kalmanform as kf


def public(module):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public(value)
        else:
            yield pytest.param(value, id=f"{module.__name__}.{name}")


def documented(value):
    """The object and, for a class, the members that it defines itself."""
    members = vars(value).items() if inspect.isclass(value) else ()
    return [value, *(getattr(value, name) for name, _ in members if not name.startswith("_"))]


@pytest.mark.parametrize("value", list(public(kf)))
def test_the_examples_run(value, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "\n\n".join(inspect.getdoc(part) or "" for part in documented(value))
    examples = doctest.DocTestParser().get_doctest(text, {}, value.__name__, None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert (result.failed, result.attempted > 0) == (0, True)


@pytest.mark.parametrize("function", [p for p in public(kf) if inspect.isroutine(p.values[0])])
def test_each_parameter_is_described(function):
    section = (
        inspect.getdoc(function).partition("Parameters\n----------\n")[2].partition("\n---")[0]
    )
    headings = [line.partition(" :")[0] for line in section.splitlines() if line[:1].strip()]
    described = {name.strip(" *") for heading in headings for name in heading.split(",")}
    assert inspect.signature(function).parameters.keys() <= described
