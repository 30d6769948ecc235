"""Tell a saved study from a table, without importing all that it takes to open one."""


def is_study(name: str, content: bytes) -> bool:
    """Whether a file is a saved study, by its name or first member, so even if it is cut off."""
    return name.lower().endswith(".xper") or (content[:2] == b"PK" and content[30:36] == b"parts/")
