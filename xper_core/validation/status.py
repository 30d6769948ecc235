"""The words in which analyses judge: the `Status` of a check, and the `Standing` of a lead."""

from typing import Literal

# What a check concludes:
#   pass      It raises no alarm, and had enough rows to raise one.
#   watch     It raises an alarm.
#   fail      It raises a grave alarm.
#   untested  It could not be run, or had too few rows to tell.
Status = Literal["pass", "watch", "fail", "untested"]
ALARMS: tuple[Status, ...] = ("fail", "watch")

# Whether a lead in performance is real, and whether it matters:
#   clear         It is beyond chance, and large enough to matter.
#   small         It is beyond chance, but too small to matter.
#   chance        It could be chance.
#   worse         The model trails one that knows nothing, beyond chance. Between two models or
#                 periods either may lead, so there a gap is "clear" or "small" whatever its sign.
#   too few rows  The rows are too few to test it.
Standing = Literal["clear", "small", "chance", "worse", "too few rows"]


def status_of(*, alarm: bool, grave: bool, could_tell: bool = True) -> Status:
    """Give a check its status.

    An `alarm` is an effect that matters and is beyond chance. Without one, the check passes only if
    it `could_tell`, that is, had enough rows.
    """
    if alarm:
        return "fail" if grave else "watch"
    return "pass" if could_tell else "untested"
