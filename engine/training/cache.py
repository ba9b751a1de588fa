"""Trained models as JSON files, keyed by all that affects them and nothing else."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from engine.compute.runner import Runner
from engine.errors import InputError, require_version, warn
from engine.readers.formats.text import is_file
from engine.runtime import fingerprints, paths
from engine.runtime.memo import Memo, digest

Model = TypeVar("Model", bound=BaseModel)

#: The layout of a model file.
VERSION = 1
#: Raise this when a change to the simulator or to training makes the shipped models stale.
REVISION = 3
#: Beyond this many of the user's own, the least recently used are dropped.
KEPT_MODELS = 1000

#: The models that were used lately, by the path of the user's file. Each counts as 30 kB.
_LOADED: Memo[Any] = Memo(16, lambda model: 30_000)


def _files(kind: type[BaseModel], inputs: dict[str, Any]) -> tuple[Path, Path]:
    """The two files in which a model may be: the shipped one, and the user's own.

    The name of the user's file includes a fingerprint of the training code, so a change to that
    code trains the model again. A shipped file's name has none: a test checks that the code still
    gives those models.
    """
    name = f"{kind.__name__.lower()}-{digest([REVISION, inputs])}"
    code = fingerprints.of_results("engine.training.models")
    return (
        paths.SHIPPED_MODELS / f"{name}.json",
        own_folder() / f"{name}.{code}.json",
    )


def is_stored(kind: type[BaseModel], inputs: dict[str, Any]) -> bool:
    """Whether a model of this `kind` has a file for these `inputs`.

    If so, `cached` is likely to answer without training.
    """
    return any(map(is_file, _files(kind, inputs)))


def own_folder() -> Path:
    """Where the user's own models are kept."""
    return paths.cache_folder() / "models"


def cached(
    kind: type[Model], inputs: dict[str, Any], train: Callable[[Runner], Model], runner: Runner
) -> Model:
    """The model for some inputs: from memory, a shipped file, the user's cache, or training.

    Args:
        kind: The model's class.
        inputs: All that the model depends on, as values that JSON can hold.
        train: Makes the model if none is stored. Its result is saved in the user's cache.
        runner: Runs the training, and keeps two callers from doing the same one.
    """
    shipped_file, own_file = _files(kind, inputs)

    def load_or_train(trainer: Runner) -> Model:
        """The model from memory or a file, or else newly trained and saved."""
        model = (
            _LOADED.get(own_file)
            or _load(shipped_file, kind, inputs)
            or _load(own_file, kind, inputs)
        )
        if model is None:
            model = train(trainer)
            _save(own_file, model_to_json(model, inputs))
        _LOADED.put(own_file, model)
        return model

    return _LOADED.get(own_file) or runner.shared(own_file.name, load_or_train)


def model_to_json(model: BaseModel, inputs: dict[str, Any]) -> bytes:
    """The content of the file for a `model`, with its `inputs` and a checksum."""
    content = {"revision": REVISION, "inputs": inputs, "model": model.model_dump(mode="json")}
    document = {"version": VERSION, "checksum": digest(content), **content}
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def read_model(path: Path, kind: type[Model]) -> tuple[Model, dict[str, Any]]:
    """Reads a model of this `kind` from the file at `path`.

    Returns:
        The model, and the inputs that it was trained for.

    Raises:
        InputError: If the file cannot be read, is damaged, or has a version that is not known.
    """
    try:
        document = json.loads(path.read_bytes())
        require_version(path.name, document["version"], VERSION)
        content = {key: document[key] for key in ("revision", "inputs", "model")}
        if digest(content) != document["checksum"]:
            raise InputError(f"{path.name} does not match its checksum.")
        return kind.model_validate(content["model"]), content["inputs"]
    except InputError:
        raise
    except (OSError, ValueError, TypeError, KeyError, RecursionError):
        raise InputError(f"{path.name} is damaged.") from None


def _load(path: Path, kind: type[Model], inputs: dict[str, Any]) -> Model | None:
    """The model in a file, or None if there is no file or it cannot be used.

    An unusable file gets a warning. One of the user's own is marked as just used.

    A model that was trained for other `inputs` cannot be used.
    """
    if not is_file(path):
        return None
    try:
        model, trained_for = read_model(path, kind)
        if trained_for != inputs:
            raise InputError(f"{path.name} was trained for other settings.")
    except InputError as error:
        warn(f"{error} The model is trained again.")
        return None
    if path.parent == own_folder():
        with suppress(OSError):
            os.utime(path)
    return model


def _save(path: Path, content: bytes) -> None:
    """Writes a model's file, or warns if it cannot, and drops those beyond `KEPT_MODELS`."""
    try:
        paths.write_atomically(path, content)
    except OSError as error:
        warn(f"Cannot keep the trained model in {path.parent}: {error.strerror}.")
    with suppress(OSError):
        for old in paths.oldest(path.parent, beyond=KEPT_MODELS):
            old.unlink()
