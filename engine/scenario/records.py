"""Settings that hold a record which the product writes, such as a carrier's answers.

They are kept as JSON, which fits a link. A file shows each as a table, and no control edits one.
"""

import json
from typing import Annotated, Any

from pydantic import BeforeValidator

#: What a record must look like, for the message that refuses one.
RECORD = "a table that Lockerlab writes, or nothing"


def unpacked(text: str) -> dict[str, Any]:
    """The entries of a record, from the `text` of its setting. An empty setting has none."""
    return json.loads(text) if text else {}


def _packed(value: Any) -> str:
    """A record, given as a dict or as JSON, as the compact JSON that its setting holds."""
    try:
        record = unpacked(value) if isinstance(value, str) else value
        text = json.dumps(record, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    except (TypeError, RecursionError):
        raise ValueError("not a record") from None
    if not isinstance(record, dict) or None in record.values():
        raise ValueError("not a record")
    return text if record else ""


Record = Annotated[str, BeforeValidator(_packed)]
