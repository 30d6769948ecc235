"""What a check can conclude."""

from typing import Literal

Status = Literal["pass", "watch", "fail", "untested"]
ALARMS: tuple[Status, ...] = ("fail", "watch")


def status_of(*, alarm: bool, grave: bool, could_tell: bool = True) -> Status:
    """An `alarm` is an effect that matters, beyond chance. With none, a pass needs enough rows."""
    if alarm:
        return "fail" if grave else "watch"
    return "pass" if could_tell else "untested"
