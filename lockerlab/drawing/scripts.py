"""Joins the browser's ES modules into one script.

Neither a Streamlit component nor the briefing's single file can import a module.
"""

import posixpath
import re
from functools import cache

from engine.runtime.paths import asset_text

_IMPORT = re.compile(r'(?m)^import .* from "(.*)";\n')


@cache
def bundle(entry: str) -> str:
    """The text of the module `entry` of assets/, after that of all that it imports.

    The modules then share one scope, so their names must differ.
    """
    modules: dict[str, str] = {}

    def add(name: str) -> None:
        """Adds a module without its import lines, after all that it imports. Each is added once."""
        if name not in modules:
            source = asset_text(name)
            for imported in _IMPORT.findall(source):
                path = posixpath.join(posixpath.dirname(name), imported)
                add(posixpath.normpath(path))
            modules[name] = _IMPORT.sub("", source)

    add(entry)
    return "\n".join(modules.values())
