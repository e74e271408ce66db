"""Reinforcement options, and the TOML file that holds them."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.base.io.fields import Faults, Field, Fields, Place, as_given
from gridrel.base.io.toml_files import read_toml
from gridrel.networks import Network, NetworkInput
from gridrel.networks.changes import Additions, Names, Values, as_plain, as_plain_by_name, is_number
from gridrel.networks.schema import TREE
from gridrel.networks.uncertain_data import tree_path
from gridrel.studies.loading import load, with_trees_read

ACTIONS = ("add", "double", "remove", "change", "harden")
BASE_NAME = "base"


@dataclass(frozen=True)
class Option:
    """A named set of changes, as `Network.changed` takes them, or another whole `case`.

    Parameters
    ----------
    name : str
        What the results call the option.
    cost : float, optional
        The investment, in the currency of the loads' `cost_per_kwh`.
    add : dict, optional
        New rows by table, where `like` names a row to start from.
    double : str or list of str, optional
        The branches or units to copy.
    remove : str or list of str, optional
        The parts to take out.
    change : dict, optional
        New cells, by the name of the part.
    harden : dict, optional
        A factor on the failure rate, by the name of the part.
    case : Network, name or path, optional
        Another network to start from, in place of the base case.
    excludes : str or list of str, optional
        The options that cannot be built together with this one.
    file : str, optional
        The file that the option came from, to name in errors.

    Examples
    --------
    >>> Option("Second line like L9", double="L9", cost=2_500_000).changes
    {'double': 'L9'}
    """

    name: str
    _: KW_ONLY
    cost: float | None = None
    add: Additions | None = None
    double: Names = ()
    remove: Names = ()
    change: Mapping[str, Values] | None = None
    harden: Mapping[str, float] | None = None
    case: NetworkInput | None = None
    excludes: Names = ()
    file: str = field(default="", repr=False, compare=False)

    def __post_init__(self) -> None:
        # An option is applied many times, so it must not hold an iterator, nor a list that its caller changes later.
        for key in ("add", "double", "remove", "excludes"):
            object.__setattr__(self, key, as_plain(getattr(self, key)))
        for key in ("change", "harden"):
            object.__setattr__(self, key, as_plain_by_name(getattr(self, key)))

    @property
    def changes(self) -> dict[str, Any]:
        """The changes that are given, as arguments for `Network.changed`."""
        return {action: getattr(self, action) for action in ACTIONS if getattr(self, action) not in (None, (), [], {})}

    @property
    def _excluded(self) -> list[str]:
        is_list = isinstance(self.excludes, Iterable) and not isinstance(self.excludes, str)
        return [str(name) for name in (self.excludes if is_list else [self.excludes])]

    def applied_to(self, network: Network) -> Network:
        """The network with this option built.

        Parameters
        ----------
        network : Network
            The base case. It is not used if the option has a `case` of its own.

        Returns
        -------
        Network
            A new network, named after the option.

        Examples
        --------
        >>> Option("Second L9", double="L9").applied_to(load("rbts"))
        <Network 'Second L9': buses 6, branches 10, generators 11, loads 5>
        """
        try:
            start = network if self.case is None else load(self.case)
            return with_trees_read(start.changed(**self.changes, name=self.name))
        except InputError as error:
            raise InputError(*map(self._within, error.problems)) from None

    def _problem(self, message: str, fix: str = "") -> Problem:
        return Problem(message, fix, self.file, f"option '{self.name}'")

    def _within(self, problem: Problem) -> Problem:
        return self._problem(str(replace(problem, fix="")).removesuffix("."), problem.fix)


@dataclass(frozen=True)
class Economics:
    """Turns a yearly saving into a present value. Savings fall at the end of each year.

    Parameters
    ----------
    years : float
        The life of the investment.
    discount_rate : float
        The yearly rate as a fraction, such as 0.06 for 6%.

    Examples
    --------
    >>> round(Economics(years=30, discount_rate=0.06).annuity_factor, 4)
    13.7648
    """

    years: float
    discount_rate: float

    def __post_init__(self) -> None:
        if not (is_number(self.years) and 0 < self.years < math.inf):
            raise InputError(Problem(f"The years cannot be {self.years!r}", "Give the life of the investment"))
        if not (is_number(self.discount_rate) and 0 <= self.discount_rate < 1):
            raise InputError(Problem(f"The discount rate cannot be {self.discount_rate!r}", "Write 6% as 0.06"))

    @property
    def annuity_factor(self) -> float:
        """The present value of 1 a year: (1 − (1 + r)^−n) / r, for n years at the rate r."""
        rate = self.discount_rate
        return -math.expm1(-self.years * math.log1p(rate)) / rate if rate else self.years


class OptionFile(NamedTuple):
    options: list[Option]
    economics: Economics | None


_FILE = Fields(dict.fromkeys(("option", "economics", "version"), as_given))
_ECONOMICS = Fields(
    {"years": Field(required="Write years = 30"), "discount_rate": Field(required="Write discount_rate = 0.06")},
    "years = 30 and discount_rate = 0.06",
)
# The values are checked as an option is applied, as those of an option made in Python are.
_OPTION_KEYS = ("name", "cost", *ACTIONS, "case", "excludes")
_OPTION = Fields(dict.fromkeys(_OPTION_KEYS, as_given))


def read_options(path: Path, read_case: Callable[[str], Network] = load) -> OptionFile:
    file = str(path)
    fix = 'Put names in straight quotes, as in double = ["L9"], and start each option with [[option]]'
    content = read_toml(path, "options", fix)
    faults = Faults()
    with faults:
        _FILE.read(content, Place(file))
    entries = content.get("option")
    if not (isinstance(entries, list) and entries and all(isinstance(entry, dict) for entry in entries)):
        raise InputError(*faults.problems, Problem("There are no options", "Start each with a line [[option]]", file))

    options, economics = [], None
    for number, entry in enumerate(entries, start=1):
        is_named = isinstance(entry.get("name"), str) and entry["name"].strip()
        place = Place(file, f"option '{entry['name']}'" if is_named else f"option {number}")
        with faults:
            _OPTION.read(entry, place)
        with faults:
            if not is_named:
                raise place.error("The option has no name", 'Add a line such as name = "Second L9"')
            given = {key: _with_tree_paths(entry[key], path.parent) for key in _OPTION_KEYS if key in entry}
            option = Option(**given, file=file)
            if option.case is not None:
                beside = path.parent / str(option.case)
                option = replace(option, case=read_case(str(beside if beside.exists() else option.case)))
            options.append(option)
    if "economics" in content:
        try:
            economics = Economics(**_ECONOMICS.read(content["economics"], Place()))
        except InputError as error:
            faults.problems += [replace(problem, file=file, row="[economics]") for problem in error.problems]
    faults.raise_any()
    return OptionFile(options, economics)


def checked_networks(base: Network, options: list[Option]) -> list[Network]:
    """The network of each option, or one error with the faults of them all."""
    problems, networks = [], []
    names = Counter([BASE_NAME, *(option.name for option in options)])
    for option in options:
        if names[option.name] > 1:
            problems.append(option._problem("The name is already in use", "Give each option a name of its own"))
        if option.cost is not None and not (is_number(option.cost) and 0 <= option.cost < math.inf):
            problems.append(option._problem(f"The cost cannot be {option.cost!r}", "Give a number, 0 or more"))
        for name in option._excluded:
            if name not in names:
                problems.append(option._problem(f"There is no option '{name}' to exclude", suggest(name, names)))
        try:
            networks.append(option.applied_to(base))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return networks


def _with_tree_paths(entry: Any, folder: Path) -> Any:
    """Tree files are named from the folder of the options."""
    if isinstance(entry, list):
        return [_with_tree_paths(each, folder) for each in entry]
    if not isinstance(entry, dict):
        return entry
    return {
        key: tree_path(folder, x) if key == TREE and x and isinstance(x, str) else _with_tree_paths(x, folder)
        for key, x in entry.items()
    }
