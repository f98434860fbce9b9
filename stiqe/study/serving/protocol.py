"""What a browser may send, and the rules under which a study is served."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from stiqe.study.serving.viewing import BLANK, FLIP, MAX_MAGNIFICATION, MIN_SECONDS, SIDE_BY_SIDE, Size

MAX_REJECTIONS = 3  # after which a viewer is offered nothing more
UNSEEN_SECONDS = 60  # for which a task keeps its place if none of its images is asked for
MAX_PIXEL_RATIO = 2  # a denser screen counts as this dense
PHONE_SIDE = 500  # a screen with fewer CSS pixels on a side is a phone's, whose density does not count
ANONYMOUS = "anonymous-"  # the start of the name that the page makes up for a viewer who gives none

Length = Annotated[int, Field(ge=0, le=100_000)]
Id = Annotated[int, Field(ge=1, le=10**9)]


class RequestBody(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False)


class Display(RequestBody):
    screen_width: Length
    screen_height: Length
    window_width: Length
    window_height: Length
    pixel_ratio: float = Field(gt=0, le=100)
    color_depth: Length

    @property
    def screen_ratio(self) -> float:
        """The physical pixels along a CSS pixel of the screen. A ratio below 1 comes from zooming out."""
        return max(self.pixel_ratio, 1)


class Consent(RequestBody):
    consent: Id | None = None  # of the text that the viewer has accepted


class TaskRequest(Consent):
    """A viewer asks for a task: the one in their link, or any."""

    viewer: str = Field(pattern=r"^\w[\w .@'+-]{0,79}$")  # no spreadsheet takes this for a formula
    task: Id | None = None
    display: Display


class Vote(RequestBody):
    choice: Literal["a", "b"]
    seconds: float = Field(ge=0, le=10**8)
    switches: int = Field(ge=0, le=10**6)
    magnification: int = Field(default=1, ge=1, le=MAX_MAGNIFICATION)
    rules: Id | None = None  # the version that the page was loaded with; None for the server's own
    display: Display


@dataclass(frozen=True)
class ServingRules:
    mode: str = "online"
    flip: bool = False
    magnify: int | None = None  # None to suit each screen's density
    viewers: int = 5  # accepted for each task, in this mode
    max_viewers: int | None = None  # in all, in this mode
    max_tasks: int | None = None  # for each viewer, in this mode
    min_screen: Size = (1366, 768)
    min_visible: float = 1.0  # the share of each image that the window must show
    min_seconds: float | None = None  # the median for a pair; None for the presentation's own
    abandon_minutes: float = 15
    completion_code: str = ""  # for every viewer, in place of a signed one
    completion_url: str = ""

    @property
    def presentation(self) -> str:
        return FLIP if self.flip else SIDE_BY_SIDE if self.mode == "lab" else BLANK

    def fits(self, width: int, height: int, pixel_ratio: float) -> bool:
        """Whether a screen of this many CSS pixels has enough physical ones."""
        ratio = min(pixel_ratio, 1 if min(width, height) < PHONE_SIDE else MAX_PIXEL_RATIO)
        # Browsers round the CSS size, so a screen of just the minimum may seem one pixel short.
        return (width + 1) * ratio > self.min_screen[0] and (height + 1) * ratio > self.min_screen[1]

    def needed_seconds(self, presentation: str) -> float:
        """The least time that the median pair may take."""
        return MIN_SECONDS[presentation] if self.min_seconds is None else self.min_seconds
