"""Which code a function depends on, found by following the names that it uses.

A definition is a function, a class or a constant at the top of a module. It depends on each
definition that it names, in its body or in its annotations, and on whatever those depend on. A
class counts whole, so a method that is called on an annotated argument is found too.
"""

import ast
import hashlib
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from engine.runtime.wordless import Wordless, is_docstring

#: Stands for the statements of a module that define no name. They count for all its definitions.
_LOOSE = ""


class Definition(NamedTuple):
    """A name at the top of a module."""

    module: str
    name: str


class _Module:
    """What one file imports and defines."""

    def __init__(self, source: bytes) -> None:
        tree = ast.parse(source)
        #: For each imported name, its full name: "np" is "numpy".
        self.imports = dict(_imports(tree))
        #: The statements that define each name.
        self.statements: dict[str, list[Wordless]] = {_LOOSE: []}
        for statement in tree.body:
            if is_docstring(statement) or _only_imports(statement):
                continue
            name = _defined_name(statement)
            self.statements.setdefault(name, []).append(Wordless(statement))


class Codebase:
    """The modules of a package, each of which is parsed when it is first needed.

    Args:
        sources: The text of each module, under its dotted name.
    """

    def __init__(self, sources: Mapping[str, bytes]) -> None:
        self._sources = sources
        self._parsed: dict[str, _Module] = {}

    def fingerprint(self, name: str) -> str:
        """A digest of some code and all that it depends on. Comments and wording do not change it.

        Args:
            name: A module, such as "engine.model.cost", or one definition in it.
        """
        digest = hashlib.sha256()
        for definition in sorted(self.dependencies(name)):
            module = self._module(definition.module)
            for statement in module.statements[definition.name]:
                first_parts = {used.partition(".")[0] for used in statement.names}
                imported_parts = first_parts.intersection(module.imports)
                imported = sorted(module.imports[part] for part in imported_parts)
                digest.update(" ".join([*definition, *imported, *statement.tokens]).encode())
        return digest.hexdigest()[:16]

    def dependencies(self, name: str) -> set[Definition]:
        """The definitions under a dotted `name`, and all that they depend on."""
        found: set[Definition] = set()
        waiting = self._definitions_of(name)
        while waiting:
            definition = waiting.pop()
            if definition in found:
                continue
            found.add(definition)
            waiting.append(Definition(definition.module, _LOOSE))
            for statement in self._module(definition.module).statements[definition.name]:
                for used in statement.names:
                    waiting += self._meaning(used, definition.module)
        return found

    def _definitions_of(self, name: str) -> list[Definition]:
        """What a full name stands for: all of a module, one definition, or nothing of ours."""
        if name in self._sources:
            return [Definition(name, defined) for defined in self._module(name).statements]
        module = name
        while module and module not in self._sources:
            module = module.rpartition(".")[0]
        if not module:
            return []
        within_module = name.removeprefix(f"{module}.")
        return [Definition(module, _LOOSE), *self._meaning(within_module, module)]

    def _meaning(self, used: str, module_name: str) -> list[Definition]:
        """What a name stands for where a module uses it. A local variable stands for nothing.

        `used` is the name as it is written there, with any dots, such as "np.zeros".
        """
        module = self._module(module_name)
        first_part, dot, attributes = used.partition(".")
        if first_part in module.statements:
            return [Definition(module_name, first_part)]
        if first_part in module.imports:
            return self._definitions_of(module.imports[first_part] + dot + attributes)
        return []

    def _module(self, name: str) -> _Module:
        if name not in self._parsed:
            self._parsed[name] = _Module(self._sources[name])
        return self._parsed[name]


def _imports(tree: ast.Module) -> Iterator[tuple[str, str]]:
    """Each name that a module imports, at its top or in a function, with its full name."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                yield alias.asname or alias.name, f"{node.module}.{alias.name}"
        elif isinstance(node, ast.Import):
            for alias in node.names:
                if alias.asname:
                    yield alias.asname, alias.name
                else:
                    package = alias.name.partition(".")[0]
                    yield package, package


def _only_imports(statement: ast.stmt) -> bool:
    """Whether a statement is an import, or an `if` that holds nothing but imports."""
    if isinstance(statement, ast.If):
        return all(map(_only_imports, statement.body + statement.orelse))
    return isinstance(statement, ast.Import | ast.ImportFrom)


def _defined_name(statement: ast.stmt) -> str:
    """The name that a statement defines, or `_LOOSE` if it does anything else."""
    match statement:
        case ast.FunctionDef(name=name) | ast.AsyncFunctionDef(name=name) | ast.ClassDef(name=name):
            return name
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)):
            return name
    return _LOOSE
