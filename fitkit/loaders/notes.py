"""What the reader has to tell the user."""

from dataclasses import dataclass, field


@dataclass
class Notes:
    """Dictionaries serve as ordered sets, since every block of a sheet may say the same thing."""

    assumptions: dict[str, None] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)
    simulated: bool = False
    titles: list[str] = field(default_factory=list)  # the file's words outside its tables

    def assume(self, sentence: str) -> None:
        self.assumptions[sentence] = None

    def warn(self, sentence: str) -> None:
        self.warnings[sentence] = None
