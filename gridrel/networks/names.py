"""Names for the parts that gridrel adds to a case."""


def unused_name(wanted: str, taken: set[str], numbered: str = "{}_{}") -> str:
    """`wanted`, or the first of wanted_2, wanted_3, ... that is free. It is added to `taken`."""
    name, count = wanted, 1
    while name in taken:
        count += 1
        name = numbered.format(wanted, count)
    taken.add(name)
    return name
