"""What became of an input."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

Status = Literal["done", "skipped", "mismatch", "failed"]
Verdict = Literal["identical", "same-shape", "modified", "different"]


@dataclass(frozen=True)
class Outcome:
    """The JSON object that the command prints for an input."""

    file: str
    status: Status
    error: str | None
    warnings: list[str]
    outputs: list[Path]
    up_to_date: bool
    stages: list[dict[str, Any]]
    data: bytes = field(default=b"", repr=False)
    """What `pack`, `unpack` or `stamp` made, where it was given no output."""

    @property
    def ok(self) -> bool:
        """Whether nothing failed, and verifying found no change and no missing stamp."""
        return self.status in ("done", "skipped")

    @property
    def figures(self) -> dict[str, Any]:
        """The figures of all stages. Of two with one name, it has the later."""
        return {key: value for stage in self.stages for key, value in stage.items() if key != "kind"}

    @property
    def verdict(self) -> Verdict | None:
        return self.figures.get("verdict")

    @property
    def message(self) -> str | None:
        """The stamp that was written or read."""
        return self.figures.get("message")


def from_json(found: dict[str, Any], data: bytes = b"") -> Outcome:
    outputs = [Path(output["path"]) for output in found["outputs"]]
    plain = {key: found[key] for key in ("file", "status", "error", "warnings", "up_to_date", "stages")}
    return Outcome(**plain, outputs=outputs, data=data)
