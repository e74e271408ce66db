"""Telling pandapower's own columns from those that a user added."""

import re
from functools import lru_cache

from gridrel.networks.draft import LAYOUT_KEY
from gridrel.networks.headings import known_column

# They come from the net's structure, so a column of the same name cannot override them.
_STRUCTURAL = frozenset({"name", "bus", "from_bus", "to_bus", "branch"})

_NATIVE = re.compile(
    r"""
      type | zone | geo | coords | in_service | std_type | parallel | df | scaling | controllable
    | element | et | closed | (hv|mv|lv)_bus | length_km | slack(_weight)? | current_source
    | (min_|max_)?(p|q|ps|qs|pz|qz|pn_mech)(_[abc])?_(mw|mvar) | sn(_[abc]|_[hml]v)?_mva | vn(_[hml]v)?_kv
    | (min_|max_)?vm_pu | va_degree | max_loading_percent | loading_percent | (max_i|in)_ka
    | [rxgcz]0?_(ohm|nf|us)(_per_km)? | [rx](ft|tf)0?_pu | [gb][ft]0?_pu | const_[zi](_[pq])?_percent
    | vkr?0?(_[hml]v)?_percent(_characteristic)? | pfe_kw | i0_percent | shift(_[ml]v)?_degree
    | tap2?_\w+ | oltc | pt_percent | vector_group | mag0_(percent|rx) | si0_hv_partial | [rx]n_ohm
    | leakage_\w+_hv | id_(q_capability_)?characteristic(_table)? | reactive_capability_curve | curve_style
    | s_sc_(min|max)_mva | (rx|r0x0|x0x)(_min|_max)? | k | kappa | lrc_pu | max_ik_ka | generator_type
    | xdss_pu | rdss_ohm | cos_phi(_n)? | pg_percent | power_station_(trafo|unit) | efficiency(_n)?_percent
    | alpha | (end)?temp(erature)?_degree(_celsius)? | tdpf | x_(l|cvar)_ohm | set_p_to_mw
    | control_(mode|value)_[ad]c | (ref_)?bus_dc(_plus|_minus)? | r_dc_ohm | pl_dc_mw
    | thyristor_firing_angle_degree | (min|max)_angle_degree
    """,
    re.VERBOSE,
)


@lru_cache(maxsize=4096)
def case_column(heading: str, table: str) -> str | None:
    """The name under which an element's column goes into a case table, or None if it is pandapower's own."""
    if (known := known_column(heading, table)) is not None:
        return None if known in _STRUCTURAL else known
    return None if heading in (LAYOUT_KEY, *_STRUCTURAL) or _NATIVE.fullmatch(heading) else heading
