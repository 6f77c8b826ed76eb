"""Packs, stamps and verifies CAD parts.

A source is a file's path or its bytes. A length is millimetres, or text such as "0.001in" or "1%".
Every call releases the GIL.
"""

import json
import os
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Literal, TypeAlias

from . import _native
from .errors import BrepressError, BrepressWarning, ConfigError, InputError
from .outcome import Outcome, from_json

__all__ = [
    "BrepressError",
    "BrepressWarning",
    "ConfigError",
    "InputError",
    "Outcome",
    "keygen",
    "pack",
    "run",
    "stamp",
    "unpack",
    "verify",
]

PathLike: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = PathLike | bytes | bytearray | memoryview
Length: TypeAlias = str | float

_BYTES = (bytes, bytearray, memoryview)


def _length(length: Length | None) -> str | None:
    return None if length is None else str(length)


def _read(source: Source) -> bytes:
    try:
        return bytes(source) if isinstance(source, _BYTES) else Path(source).read_bytes()
    except OSError as error:
        raise InputError(f"{source!s}: {error.strerror}") from error


def _name(source: Source) -> str:
    return "<bytes>" if isinstance(source, _BYTES) else os.fspath(source)


def _apply(step: _native.Step, source: Source, output: PathLike | None, original: bytes | None = None) -> Outcome:
    # From file to file, a part is streamed where it can be, and its input is guarded.
    if not isinstance(source, _BYTES) and output is not None and original is None and os.path.isfile(source):
        text, data = step.apply("", source, output, None)
    else:
        text, data = step.apply(_name(source), _read(source), output, original)
    outcome = from_json(json.loads(text), data if output is None else b"")
    if outcome.status == "failed":
        raise InputError(f"{outcome.file}: {outcome.error}")
    for warning in outcome.warnings:
        warnings.warn(f"{outcome.file}: {warning}", BrepressWarning, stacklevel=3)
    return outcome


def keygen(path: PathLike) -> None:
    """Writes a new secret key. A file that exists is never replaced."""
    _native.keygen(path)


def pack(
    source: Source,
    output: PathLike | None = None,
    *,
    tolerance: Length | None = None,
    drop_extras: bool = False,
    key: PathLike | None = None,
) -> Outcome:
    """Packs exactly, or within `tolerance`. A lossy pack keeps a stamp only if it is given the `key`."""
    return _apply(_native.Step.pack(_length(tolerance), drop_extras, key), source, output)


def unpack(source: Source, output: PathLike | None = None, *, to: Literal["iges", "step"] | None = None) -> Outcome:
    """An exact pack gives its bytes. A lossy one gives the format of the output's ending, or that of `to`."""
    if to is None:
        return _apply(_native.Step.unpack(), source, output)
    if to not in ("iges", "step") or output is not None:
        raise ConfigError('`to` is "iges" or "step", and is for bytes: a file takes the format of its ending')
    packed = _read(source)
    try:
        data = _native.unpack_as(packed, to == "step")
    except InputError as error:
        raise InputError(f"{_name(source)}: {error}") from None
    stages = [{"kind": "unpack", "unpacked_bytes": len(data)}]
    return Outcome(_name(source), "done", None, [], [], False, stages, data)


def stamp(
    source: Source,
    output: PathLike | None = None,
    *,
    key: PathLike,
    message: str | None = None,
    to: str | None = None,
    escrow: PathLike | None = None,
    method: str = "insert",
    tolerance: Length | None = None,
) -> Outcome:
    """Stamps a `message`, or records a release `to` a recipient in the store `escrow` and stamps its number."""
    return _apply(_native.Step.stamp(key, message, to, escrow, method, _length(tolerance)), source, output)


def verify(
    source: Source,
    *,
    original: Source | None = None,
    escrow: PathLike | None = None,
    key: PathLike | None = None,
    tolerance: Length | None = None,
    report: PathLike | None = None,
) -> Outcome:
    """Compares with an original and reads the stamp. A change is no error: see the outcome's `ok` and `verdict`."""
    path, data = (None, bytes(original)) if isinstance(original, _BYTES) else (original, None)
    if data is not None and escrow is not None:
        raise ConfigError("give `original` or `escrow`, not both")
    step = _native.Step.verify(path, escrow, key, _length(tolerance))
    return replace(_apply(step, source, report, data), data=b"")


def run(
    pipeline: PathLike = "pipeline.toml",
    *,
    inputs: Iterable[PathLike] = (),
    output: PathLike | None = None,
    jobs: int | None = None,
) -> list[Outcome]:
    """Runs a pipeline.toml as `brepress run` does. An input that fails raises nothing: see each outcome's `ok`."""
    if isinstance(inputs, str) or (jobs is not None and jobs < 1):
        raise ConfigError("`inputs` is a list of paths, and `jobs` is 1 or more")
    plan = _native.Plan(pipeline, list(inputs), output)
    return [from_json(found) for found in json.loads(plan.run(jobs or 0))]
