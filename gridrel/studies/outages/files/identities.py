"""Rows that say which customers they interrupted."""

import re
from itertools import chain

import numpy as np
import pandas as pd

from gridrel.base.io.cells import as_text, is_blank
from gridrel.base.io.dates import Floats
from gridrel.studies.outages.files.source import SourceTable

_BETWEEN_NAMES = re.compile("[;|]")


class Identities:
    """The customers of each row: one, or several joined by ';' or '|'."""

    def __init__(self, source: SourceTable) -> None:
        self._codes, cells = source.distinct(source.fields["customer"])
        texts = ["" if is_blank(cell) else as_text(cell) for cell in cells]
        if _BETWEEN_NAMES.search("".join(texts)):
            lists = [[*filter(None, map(str.strip, _BETWEEN_NAMES.split(text)))] for text in texts]
            self._sizes, names = np.array([*map(len, lists)]), [*chain.from_iterable(lists)]
        else:
            self._sizes, names = np.array([*map(bool, texts)], dtype=int), [*filter(None, texts)]
        self._members = pd.factorize(np.array(names, dtype=object))[0]
        self.counts: Floats = self._sizes[self._codes].astype(float)

    def spread(self, rows: pd.DataFrame) -> pd.DataFrame:
        """A row for each customer, numbered in `customer`. A row that names none has -1."""
        codes = self._codes[rows["at"].to_numpy()]
        sizes = self._sizes[codes]
        copies = np.maximum(sizes, 1)
        owner = np.repeat(np.arange(len(rows)), copies)
        within = np.arange(len(owner)) - (np.cumsum(copies) - copies)[owner]
        member = np.where(sizes[owner] > 0, (np.cumsum(self._sizes) - self._sizes)[codes][owner] + within, -1)
        spread = rows.iloc[owner]
        shares = {column: spread[column].to_numpy() / copies[owner] for column in ("customers", "kva", "customer_s")}
        return spread.assign(customer=np.r_[self._members, -1][member], **shares)


def identify(source: SourceTable, counts: Floats | None) -> Identities | None:
    """The identities, unless the column names only a caller, say, from each outage."""
    if (heading := source.fields.get("customer")) is None:
        return None
    identities = Identities(source)
    if "customer" in source.reading.columns_of(source.role):
        return identities
    if counts is not None and ((identities.counts > 0) & (counts > identities.counts) & source.kept).any():
        source.assume(
            f"'{heading}' is not used, as rows count more customers than it names. If it names whole groups that do "
            f"not overlap, such as transformers, give {source.flag('customer', heading)}."
        )
        del source.fields["customer"]
        return None
    return identities
