"""Templates hold sentences. They work nothing out, and name nothing that the records lack."""

import dataclasses
import inspect
import types
import typing

import pytest
from jinja2 import Environment, nodes

from crtreport.results.dossier import Results
from crtreport.words.overrides import unused
from tests.trials import ROOT

TEMPLATES = sorted((ROOT / "templates").rglob("*.html"))
each_template = pytest.mark.parametrize("path", TEMPLATES, ids=lambda path: path.name)


def parsed(path):
    return Environment().parse(path.read_text(encoding="utf-8"))


@each_template
def test_a_template_computes_nothing(path):
    sums = (nodes.Add, nodes.Sub, nodes.Mul, nodes.Div, nodes.FloorDiv, nodes.Pow, nodes.CondExpr)
    tree = parsed(path)
    assert not [node.lineno for node in tree.find_all((*sums, nodes.Block))]
    assert {node.op for node in tree.find_all(nodes.Operand)} <= {"eq", "ne", "in", "notin"}
    assert not [x for x in path.read_text(encoding="utf-8").splitlines() if len(x) > 120]


def records(kind):
    if isinstance(kind, types.UnionType):
        return [found for part in typing.get_args(kind) for found in records(part)]
    return [kind] if dataclasses.is_dataclass(kind) else []


def attributes(kinds):
    """Each field or property of any of these records, with the records that it may hold."""
    found = {}
    for kind in kinds:
        for name, _ in inspect.getmembers(kind, lambda member: isinstance(member, property)):
            found.setdefault(name, [])
        for name, hint in typing.get_type_hints(kind).items():
            found.setdefault(name, []).extend(records(hint))
    return found


def misspelt(tree):
    top, wrong = attributes([Results]), set()

    def resolve(node):
        if isinstance(node, nodes.Name):
            return aliases.get(node.name) or top.get(node.name)
        if isinstance(node, nodes.Getattr) and (kinds := resolve(node.node)):
            if node.attr not in (known := attributes(kinds)):
                wrong.add(node.attr)
            return known.get(node.attr)
        return None

    aliases = {}
    for node in tree.find_all((nodes.Assign, nodes.Getattr)):
        if isinstance(node, nodes.Getattr):
            resolve(node)
        else:
            names, values = (getattr(x, "items", [x]) for x in (node.target, node.node))
            aliases |= {a.name: resolve(b) for a, b in zip(names, values, strict=False)}
    return wrong


@each_template
def test_a_template_names_only_fields_that_the_records_have(path):
    assert not misspelt(parsed(path))


def test_that_check_can_fail():
    text = "{% set x = working.events %}{{ x.totl }}{{ facts.diagram.rows }}{{ solution.powr }}"
    assert misspelt(Environment().parse(text)) == {"totl", "powr"}


def test_an_override_that_would_have_no_effect_is_found(tmp_path):
    files = {
        "style.css": "",
        "sections/checklist.html": '{% include "ours/sign-off.html" %}',
        "ours/sign-off.html": "{% include 'ours/names.html' %}",
        "ours/names.html": "",
        "README.txt": "",
        "styles.css": "",
        "methods.html": "",
        "designs/ring.html": "{% block description %}{% endblock %}",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    found = dict(unused(tmp_path))
    assert list(found) == ["designs/ring.html", "methods.html", "styles.css"]
    assert "did you mean sections/methods.html?" in found["methods.html"]
    assert "did you mean style.css?" in found["styles.css"]
