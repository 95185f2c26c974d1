"""Long work says where it is; whoever shows progress listens."""

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[[str, float | None], None] | None] = ContextVar("progress", default=None)


def stage(description: str, fraction: float | None = None) -> None:
    if tell := listener.get():
        tell(description, fraction)
