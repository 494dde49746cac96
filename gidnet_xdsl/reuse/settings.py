"""What the user asks of the search and the scheduler."""

from dataclasses import dataclass
from enum import StrEnum, auto


class Strategy(StrEnum):
    AUTO = auto()
    GIDNET = auto()
    EXACT = auto()


@dataclass(frozen=True)
class Settings:
    strategy: Strategy = Strategy.AUTO
    iterations: int | None = None
    seed: int = 0
    effort: float = 1
    time_limit: float = 60
    max_width: int | None = None
