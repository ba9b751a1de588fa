"""A statement of Python without its words: what it does, and which names it uses.

Comments, docstrings, layout, labels and sentences change no result, so they are left out. A string
counts as words if it starts like "Seed", or has a space between two letters. It still counts as
code where a program can depend on its exact text: where it is compared, looked up or parsed.
"""

import ast
import re
from typing import Any

_WORDS = re.compile(r"^[A-Z][a-z]|[^\W\d_][,.:;]? [^\W\d_]")
#: The fields of a node in which every letter of a string counts.
_EXACT_FIELDS = {
    ast.Compare: ("left", "comparators"),
    ast.Dict: ("keys",),
    ast.MatchValue: ("value",),
    ast.Subscript: ("slice",),
}
#: Methods that parse their arguments, or look for them.
_EXACT_METHODS = {
    "compile",
    "endswith",
    "eval",
    "execute",
    "fullmatch",
    "get",
    "match",
    "query",
    "search",
    "split",
    "startswith",
}
_ANNOTATIONS = ("annotation", "returns")
#: The fields of a node that are skipped, since they add nothing to what its other fields say.
_IDLE_FIELDS = ("ctx", "kind", "type_comment")


class Wordless:
    """One statement, read in the same way by every version of Python.

    Attributes:
        tokens: What it does. Two statements that differ only in words have the same tokens.
        names: The names that it uses, with their attributes, such as "np.zeros".
    """

    def __init__(self, statement: ast.stmt) -> None:
        self.tokens: list[str] = []
        self.names: set[str] = set()
        self._read(statement, is_exact=False)

    def _read(self, value: Any, is_exact: bool) -> None:
        """Adds the tokens and names of a node, a list or a plain value. `is_exact` keeps words."""
        if isinstance(value, list):
            for item in value:
                self._read(item, is_exact)
        elif not isinstance(value, ast.AST):
            self.tokens.append(ascii(value))
        elif is_docstring(value):
            return
        elif _is_words(value) and not is_exact:
            self.tokens.append("words")
        elif isinstance(value, ast.Raise) and isinstance(value.exc, ast.Call):
            self.tokens.append("raise")
            self._read(value.exc.func, is_exact)
        elif name := _dotted_name(value):
            self.tokens.append(name)
            self.names.add(name)
        else:
            self._read_fields(value, is_exact)

    def _read_fields(self, node: ast.AST, is_exact: bool) -> None:
        """Adds the tokens of a node's type and its fields. `is_exact` is as for `_read`."""
        self.tokens.append(f"{type(node).__name__}(")
        for field, value in ast.iter_fields(node):
            if value is None or value == [] or field in _IDLE_FIELDS:
                continue
            if isinstance(node, ast.JoinedStr):  # some versions of Python add empty parts
                value = [part for part in value if getattr(part, "value", None) != ""]
            self.tokens.append(f"{field}=")
            self._read(value, is_exact or field in _ANNOTATIONS or _is_exact(node, field))
            if field in _ANNOTATIONS:
                self.names.update(_quoted_names(value))
        self.tokens.append(")")


def is_docstring(node: ast.AST) -> bool:
    """Whether `node` is a string that stands as a statement of its own."""
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _is_words(node: ast.AST) -> bool:
    """Whether a node is a label or a sentence. An f-string's figures are part of its sentence."""
    if isinstance(node, ast.Call):
        return _dotted_name(node.func) == "Message"
    if isinstance(node, ast.JoinedStr):
        parts = [part.value if isinstance(part, ast.Constant) else "x" for part in node.values]
        return bool(_WORDS.search("".join(map(str, parts))))
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return bool(_WORDS.search(node.value))
    return False


def _is_exact(node: ast.AST, field: str) -> bool:
    """Whether a program can depend on the exact text of the strings in this field of a node."""
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
        return node.func.attr in _EXACT_METHODS
    return field in _EXACT_FIELDS.get(type(node), ())


def _dotted_name(node: ast.AST) -> str | None:
    """The text of a name such as `np.random.default_rng`, or None for any other node."""
    if isinstance(node, ast.Name):
        return node.id
    if isinstance(node, ast.Attribute) and (owner := _dotted_name(node.value)):
        return f"{owner}.{node.attr}"
    return None


def _quoted_names(annotation: ast.AST) -> list[str]:
    """The names in an annotation that is written as a string."""
    quoted = [node.value for node in ast.walk(annotation) if isinstance(node, ast.Constant)]
    return re.findall(r"[\w.]+", " ".join(map(str, quoted)))
