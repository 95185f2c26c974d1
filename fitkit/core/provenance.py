"""Where a frame came from and what was assumed on the way. It travels in the frame's attrs."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

_KEY = "fitkit"


@dataclass(frozen=True)
class Provenance:
    name: str = "DataFrame"
    sha256: str = ""
    paths: list[str] = field(default_factory=list)  # every file read, so that none is overwritten
    credit: str = ""
    simulated: bool = False
    kind: str = ""
    row_word: str = "row"
    options: dict[str, Any] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    columns: list[dict[str, str]] = field(default_factory=list)  # quantity, cells, header, unit
    budget: list[dict[str, Any]] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def title(self) -> str:
        return f"{self.name} (simulated data)" if self.simulated else self.name

    def attach(self, frame: Any) -> Any:
        # As text, because pandas deep-copies attrs at every step and writes them into Parquet files.
        frame.attrs[_KEY] = json.dumps(asdict(self))
        return frame

    @classmethod
    def of(cls, frame: Any) -> "Provenance":
        return cls(**json.loads(frame.attrs.get(_KEY, "{}")))

    def to_dict(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("name", "sha256", "credit", "simulated", "options")}
