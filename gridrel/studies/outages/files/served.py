"""The customers and load that are served: by the system, year by year, and by each circuit or device."""

import math
from collections.abc import Mapping
from numbers import Real

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.io.dates import Floats
from gridrel.studies.outages.engine.period import years_of
from gridrel.studies.outages.files import amounts
from gridrel.studies.outages.files.columns.headings import meanings
from gridrel.studies.outages.files.opening import TableInput, open_tables
from gridrel.studies.outages.files.reading import ReadOptions, Remarks
from gridrel.studies.outages.files.source import SourceTable, name_key

Yearly = float | Mapping[int, float]
Named = TableInput | Mapping[str, float]


def positive(value: object, flag: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(Problem(f"{flag} cannot be {value!r}", "Give a number above zero"))
    return float(value)


class Served:
    """An amount that may change from year to year. NaN if it is not given."""

    def __init__(self, amount: Yearly | None, flag: str) -> None:
        self._flag = flag
        self.by_year: dict[int, float] = {}
        if isinstance(amount, Mapping) and amount:
            self.by_year = {int(positive(year, f"A year of {flag}")): positive(amount[year], flag) for year in amount}
            self.most = max(self.by_year.values())
        else:
            self.most = math.nan if amount is None else positive(amount, flag)

    def on(self, days: Floats) -> Floats:
        if not self.by_year:
            return np.full(len(days), self.most)
        years = pd.Series(years_of(days))
        if missing := sorted(set(years) - set(self.by_year)):
            fix = f"Add {self._flag} {missing[0]}=N, or give one number for all years"
            raise InputError(Problem(f"{self._flag} has no figure for {some(map(str, missing))}", fix))
        return np.asarray(years.map(self.by_year), dtype=float)


def read_named(data: Named, kind: str, reading: ReadOptions, remarks: Remarks) -> pd.DataFrame:
    """The `customers` and `kva` of each circuit or device, indexed by name."""
    flag = f"--{kind}s"
    if isinstance(data, Mapping):
        customers = [positive(count, f"{flag} {name}") for name, count in data.items()]
        table = pd.DataFrame({"customers": customers, "kva": math.nan}, index=pd.Index([*map(str, data)], dtype=object))
    else:
        table = _from_table(SourceTable(open_tables(data, f"{kind}s", reading), f"{kind}s", reading, remarks), kind)
    if (twice := _folded(table.index).duplicated()).any():
        raise InputError(Problem(f"{flag} has {some(table.index[twice])} twice", "Keep one row for each"))
    return table


def look_up(table: pd.DataFrame, names: "pd.Index[str]") -> tuple[Floats, Floats]:
    """The customers and the kVA of each name, whatever its capitals. NaN is unknown."""
    found = table.set_axis(_folded(table.index)).reindex(_folded(names))
    return found["customers"].to_numpy(float), found["kva"].to_numpy(float)


def _folded(names: "pd.Index[str]") -> "pd.Index[str]":
    return pd.Index([name_key(name) for name in names], dtype=object)


def _from_table(source: SourceTable, kind: str) -> pd.DataFrame:
    for field, meant in (("name", (kind, "name")), ("customers", ("served",)), ("kva", ("kva",))):
        found = [heading for meaning in meant for heading in source.columns if meaning in meanings(heading)]
        if field != "kva" and (not found or (field == "customers" and len(found) > 1)):
            raise source.error("The columns are not clear", f"Head them {kind}, customers and, if you have it, kva")
        if found:
            source.fields[field] = found[0]
    source.check_layout()
    fields = source.remarks.columns[source.role] = source.fields
    customers = amounts.numbers(source, fields["customers"]).values
    if (faulty := ~(customers >= 0)).any():
        raise source.error("This is not a count", "Write a number", int(np.argmax(faulty)), fields["customers"])
    names = pd.Index(list(source.labels(fields["name"])))
    return pd.DataFrame({"customers": customers, "kva": amounts.kva(source)}, index=names)
