"""Small helpers for messages."""


def counted(count: int, noun: str) -> str:
    """'1 bus', '1,200 buses'."""
    ending = "" if count == 1 else "es" if noun.endswith(("s", "ch")) else "s"
    return f"{count:,} {noun}{ending}"
