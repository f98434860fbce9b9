"""How pairs are shown (thesis §4.2.2 and §4.3.2), what a browser may send, and which work is accepted."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

MAX_SWITCHES = 8
BLANK_SECONDS = 1
LAB_SECONDS = 10
MIN_SECONDS = {"online": 3.0, "lab": 2.0}  # for a pair: its blanks, and one second of looking
MAX_REJECTIONS = 3  # after which a viewer is offered nothing more
MAX_PIXEL_RATIO = 2  # denser screens are phones', which would otherwise pass for monitors

Length = Annotated[int, Field(ge=0, le=100_000)]


class RequestBody(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False)


class Display(RequestBody):
    screen_width: Length
    screen_height: Length
    window_width: Length
    window_height: Length
    pixel_ratio: float = Field(gt=0, le=100)
    color_depth: Length


class TaskRequest(RequestBody):
    """A viewer asks for a task: the one in their link, or any."""

    viewer: str = Field(pattern=r"^\w[\w .@'+-]{0,79}$")  # no spreadsheet takes this for a formula
    task: int | None = Field(default=None, ge=1, le=10**9)
    display: Display


class Vote(RequestBody):
    choice: Literal["a", "b"]
    seconds: float = Field(ge=0, le=10**8)
    switches: int = Field(ge=0, le=MAX_SWITCHES)
    display: Display


@dataclass(frozen=True)
class ServingRules:
    mode: str = "online"
    viewers: int = 5  # accepted for each task, in this mode
    min_screen: tuple[int, int] = (1440, 900)
    min_seconds: float | None = None  # the median for a pair; None for the mode's own
    abandon_minutes: float = 15

    def fits(self, width: int, height: int, pixel_ratio: float) -> bool:
        """Whether a screen of this many CSS pixels has enough physical ones."""
        ratio = min(pixel_ratio, MAX_PIXEL_RATIO)
        # Browsers round the CSS size, so a screen of just the minimum may seem one pixel short.
        return (width + 1) * ratio > self.min_screen[0] and (height + 1) * ratio > self.min_screen[1]

    def too_fast(self, seconds: float) -> bool:
        return seconds < (MIN_SECONDS[self.mode] if self.min_seconds is None else self.min_seconds)
