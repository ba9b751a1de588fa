"""The rules of docs/architecture.md for plain code that ruff cannot check."""

import ast
import inspect
import re

import pytest

import engine
from tests.helpers import PROJECT

FOLDERS = ("engine", "lockerlab", "pages", "scripts", "benchmarks")
TREES = {
    path.relative_to(PROJECT).as_posix(): ast.parse(path.read_text("utf-8"))
    for folder in FOLDERS
    for path in sorted(PROJECT.glob(f"{folder}/**/*.py"))
}
#: A parameter of such a type is documented there.
OWN_CLASSES = {
    node.name for tree in TREES.values() for node in tree.body if isinstance(node, ast.ClassDef)
}
#: The docstring of a command is its help, and each of its options has a help of its own.
COMMANDS = "lockerlab/cli/"


def shared_functions(scope):
    """The functions and methods that other modules may call."""
    for node in scope.body:
        if getattr(node, "name", "_").startswith("_"):
            continue
        if isinstance(node, ast.ClassDef):
            yield from shared_functions(node)
        else:
            yield node


def needs_words(parameter):
    if parameter.annotation is None:
        return False
    types = set(re.findall(r"[A-Za-z]\w*", ast.unparse(parameter.annotation))) - {"None"}
    return not types <= OWN_CLASSES


def undocumented(function, file):
    """What a function's docstring leaves out."""
    docstring = ast.get_docstring(function)
    if not docstring:
        return ["a docstring"]
    is_command = file.startswith(COMMANDS) and ast.unparse(function.returns) == "None"
    parameters = [node for node in ast.walk(function.args) if isinstance(node, ast.arg)]
    missing = [
        parameter.arg
        for parameter in filter(needs_words, parameters)
        if not is_command and not re.search(rf"`{parameter.arg}`|\b{parameter.arg}: ", docstring)
    ]
    raised = [ast.unparse(node) for node in ast.walk(function) if isinstance(node, ast.Raise)]
    if set(raised) - {"raise"} and not is_command and "Raises:" not in docstring:
        missing.append("Raises")
    return missing


def faults_of_docstrings(files):
    return [
        f"{file}:{function.lineno} {function.name} lacks {', '.join(missing)}"
        for file in files
        for function in shared_functions(TREES[file])
        if (missing := undocumented(function, file))
    ]


def test_every_shared_function_documents_its_parameters_and_errors():
    assert faults_of_docstrings(TREES) == []


def released_functions():
    """What users' programs call: the library's functions, and its classes' own methods."""
    from engine.routing import clarke_wright

    yield clarke_wright
    for value in (getattr(engine, name) for name in engine.__all__):
        if inspect.isclass(value):
            members = [each for name, each in vars(value).items() if not name.startswith("_")]
            yield from filter(inspect.isfunction, members)
        else:
            yield value


@pytest.mark.parametrize("function", list(released_functions()), ids=lambda each: each.__qualname__)
def test_the_released_interface_lists_every_parameter_and_its_result(function):
    signature = inspect.signature(function)
    for name in set(signature.parameters) - {"self"}:
        assert re.search(rf"^ +\*{{0,2}}{name}: ", function.__doc__, re.M), name
    assert signature.return_annotation is None or "Returns:" in function.__doc__


def test_one_statement_assigns_one_thing():
    """A swap is the exception."""
    packed = [
        f"{file}:{node.lineno}"
        for file, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Assign)
        and isinstance(node.targets[0], ast.Tuple)
        and isinstance(node.value, ast.Tuple)
        and sorted(map(ast.unparse, node.targets[0].elts))
        != sorted(map(ast.unparse, node.value.elts))
    ]
    assert packed == []
