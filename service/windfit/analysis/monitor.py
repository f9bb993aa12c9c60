"""How a caller follows and stops an analysis."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace


class Cancelled(Exception):
    """The caller asked the analysis to stop."""


class FitTimeoutError(Exception):
    """One fit ran past its time."""


@dataclass(frozen=True)
class Monitor:
    on_progress: Callable[[int], None] = lambda done: None
    """Told how many of the plan's steps are done."""
    should_stop: Callable[[], bool] = lambda: False
    fit_timeout: float = math.inf
    """Seconds that one family may take."""

    def after(self, steps: int) -> "Monitor":
        """For work that follows so many finished steps."""
        return replace(self, on_progress=lambda done: self.on_progress(steps + done))

    def checkpoint(self) -> Callable[[], None]:
        """A call for the loops of one fit to make, which raises once the fit should end."""
        deadline = time.monotonic() + self.fit_timeout

        def check() -> None:
            if self.should_stop():
                raise Cancelled
            if time.monotonic() > deadline:
                raise FitTimeoutError

        return check
