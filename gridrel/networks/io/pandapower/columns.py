"""What becomes of each of pandapower's tables and columns, and telling them from those that a user added."""

from enum import Enum, auto
from functools import lru_cache

from gridrel.networks.io.draft import LAYOUT_KEY
from gridrel.networks.validation.headings import known_column


class Use(Enum):
    """What the importer does with a column, or why the column changes no result."""

    APPLIED = auto()
    REPORTED = auto()  # A note names the elements on which it could change a result.
    AC_ONLY = auto()  # Voltages, reactive power and losses, which neither supply paths nor DC flows have.
    SHORT_CIRCUIT = auto()  # Fault levels and the zero sequence.
    CONTROL = auto()  # Ranges and set points of controllers. The stored state is what counts.
    DESCRIPTIVE = auto()  # Labels and nameplate figures, which pandapower's power flow does not read either.
    WEATHER = auto()  # Inputs to the resistance of a warm conductor. They are kept, as a user's columns are.


_TAP = "tap_side tap_neutral tap_pos tap_step_percent tap_step_degree tap_changer_type tap_phase_shifter"
_TAP_TABLE = "tap_dependency_table id_characteristic_table"
_REACTIVE_LIMITS = (
    "min_q_mvar max_q_mvar id_q_capability_characteristic id_q_capability_curve_characteristic "
    "reactive_capability_curve curve_style"
)
_THREE_PHASES = {
    Use.APPLIED: "name bus in_service p_a_mw p_b_mw p_c_mw scaling",
    Use.AC_ONLY: "q_a_mvar q_b_mvar q_c_mvar",
    Use.SHORT_CIRCUIT: "current_source",
    Use.DESCRIPTIVE: "type sn_mva sn_a_mva sn_b_mva sn_c_mva",
}

# The tables that are read, with the columns of pandapower 2 and 3.
COLUMNS: dict[str, dict[Use, str]] = {
    "bus": {
        Use.APPLIED: "name in_service vn_kv type geo",
        Use.AC_ONLY: "min_vm_pu max_vm_pu",
        Use.DESCRIPTIVE: "zone coords",
    },
    "line": {
        Use.APPLIED: """name from_bus to_bus in_service type std_type length_km parallel x_ohm_per_km
            max_i_ka df max_loading_percent""",
        Use.AC_ONLY: "r_ohm_per_km c_nf_per_km g_us_per_km alpha temperature_degree_celsius tdpf",
        Use.SHORT_CIRCUIT: "r0_ohm_per_km x0_ohm_per_km c0_nf_per_km g0_us_per_km endtemp_degree",
        Use.DESCRIPTIVE: "geo",
        Use.WEATHER: """wind_speed_m_per_s wind_angle_degree air_temperature_degree_celsius emissivity
            reference_temperature_degree_celsius solar_radiation_w_per_sq_m solar_absorptivity
            conductor_outer_diameter_m r_theta_kelvin_per_mw mc_joule_per_m_k""",
    },
    "trafo": {
        Use.APPLIED: f"""name hv_bus lv_bus in_service std_type parallel sn_mva df max_loading_percent
            vn_hv_kv vn_lv_kv shift_degree vk_percent vkr_percent pfe_kw i0_percent
            leakage_resistance_ratio_hv leakage_reactance_ratio_hv
            {_TAP} {_TAP.replace("tap_", "tap2_")} {_TAP_TABLE}""",
        Use.REPORTED: "tap_dependent_impedance vk_percent_characteristic vkr_percent_characteristic",
        Use.SHORT_CIRCUIT: """vector_group vk0_percent vkr0_percent mag0_percent mag0_rx si0_hv_partial
            xn_ohm rn_ohm oltc pt_percent power_station_unit""",
        Use.CONTROL: "tap_min tap_max tap2_min tap2_max",
    },
    "trafo3w": {
        Use.APPLIED: f"""name hv_bus mv_bus lv_bus in_service std_type sn_hv_mva sn_mv_mva sn_lv_mva
            max_loading_percent vn_hv_kv vn_mv_kv vn_lv_kv vk_hv_percent vk_mv_percent vk_lv_percent
            vkr_hv_percent vkr_mv_percent vkr_lv_percent pfe_kw i0_percent loss_side
            {_TAP} {_TAP_TABLE} tap_at_star_point shift_mv_degree shift_lv_degree""",
        Use.REPORTED: """tap_dependent_impedance
            vk_hv_percent_characteristic vk_mv_percent_characteristic vk_lv_percent_characteristic
            vkr_hv_percent_characteristic vkr_mv_percent_characteristic vkr_lv_percent_characteristic""",
        Use.SHORT_CIRCUIT: """vector_group vk0_hv_percent vk0_mv_percent vk0_lv_percent
            vkr0_hv_percent vkr0_mv_percent vkr0_lv_percent""",
        Use.CONTROL: "tap_min tap_max",
    },
    "impedance": {
        Use.APPLIED: "name from_bus to_bus in_service xft_pu sn_mva",
        Use.REPORTED: "xtf_pu",
        Use.AC_ONLY: "rft_pu rtf_pu gf_pu bf_pu gt_pu bt_pu",
        Use.SHORT_CIRCUIT: "rft0_pu xft0_pu rtf0_pu xtf0_pu gf0_pu bf0_pu gt0_pu bt0_pu",
    },
    "tcsc": {
        Use.APPLIED: "name from_bus to_bus in_service x_l_ohm x_cvar_ohm thyristor_firing_angle_degree",
        Use.REPORTED: "controllable",
        Use.CONTROL: "set_p_to_mw min_angle_degree max_angle_degree",
    },
    "dcline": {
        Use.APPLIED: "name from_bus to_bus in_service max_p_mw p_mw",
        Use.REPORTED: "loss_percent loss_mw min_p_mw",
        Use.AC_ONLY: "vm_from_pu vm_to_pu min_q_from_mvar min_q_to_mvar max_q_from_mvar max_q_to_mvar",
    },
    "storage": {
        Use.APPLIED: "name bus in_service max_e_mwh min_e_mwh min_p_mw max_p_mw sn_mva p_mw scaling efficiency_percent",
        Use.AC_ONLY: "q_mvar min_q_mvar max_q_mvar",
        Use.CONTROL: "soc_percent controllable",
        Use.DESCRIPTIVE: "type",
    },
    "switch": {
        Use.APPLIED: "name bus element et type closed z_ohm in_ka",
    },
    "ext_grid": {
        Use.APPLIED: "name bus in_service max_p_mw",
        Use.REPORTED: "min_p_mw",
        Use.AC_ONLY: "vm_pu min_q_mvar max_q_mvar",
        Use.SHORT_CIRCUIT: "s_sc_max_mva s_sc_min_mva rx_max rx_min r0x0_max r0x0_min x0x_max x0x_min",
        Use.CONTROL: "va_degree slack_weight controllable",
    },
    "gen": {
        Use.APPLIED: "name bus in_service type max_p_mw p_mw scaling slack",
        Use.REPORTED: "min_p_mw controllable",
        Use.AC_ONLY: f"vm_pu min_vm_pu max_vm_pu {_REACTIVE_LIMITS}",
        Use.SHORT_CIRCUIT: "vn_kv xdss_pu rdss_ohm cos_phi pg_percent power_station_trafo",
        Use.CONTROL: "slack_weight",
        Use.DESCRIPTIVE: "sn_mva",
    },
    "sgen": {
        Use.APPLIED: "name bus in_service type max_p_mw p_mw scaling controllable",
        Use.REPORTED: "min_p_mw",
        Use.AC_ONLY: f"q_mvar {_REACTIVE_LIMITS}",
        Use.SHORT_CIRCUIT: "current_source generator_type k rx lrc_pu max_ik_ka kappa",
        Use.DESCRIPTIVE: "sn_mva",
    },
    "asymmetric_sgen": _THREE_PHASES,
    "load": {
        Use.APPLIED: "name bus in_service p_mw scaling",
        Use.REPORTED: "controllable min_p_mw max_p_mw",
        Use.AC_ONLY: """q_mvar min_q_mvar max_q_mvar const_z_percent const_i_percent
            const_z_p_percent const_i_p_percent const_z_q_percent const_i_q_percent""",
        Use.DESCRIPTIVE: "type zone sn_mva",
    },
    "asymmetric_load": _THREE_PHASES,
    "motor": {
        Use.APPLIED: "name bus in_service pn_mech_mw loading_percent efficiency_percent scaling",
        Use.AC_ONLY: "cos_phi",
        Use.SHORT_CIRCUIT: "cos_phi_n efficiency_n_percent lrc_pu rx vn_kv",
    },
    "ward": {
        Use.APPLIED: "name bus in_service ps_mw pz_mw",
        Use.AC_ONLY: "qs_mvar qz_mvar",
    },
    "xward": {
        Use.APPLIED: "name bus in_service ps_mw pz_mw",
        Use.AC_ONLY: "qs_mvar qz_mvar r_ohm x_ohm vm_pu",
        Use.CONTROL: "slack_weight",
    },
}

# Tables that are reported as a whole, each under its note. So is any table that is named nowhere in this file.
LEFT_OUT = {
    "Left out: the DC grid and its converters": (
        "bus_dc", "line_dc", "load_dc", "source_dc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc",
    ),
    "Left out: shunts and compensators, which carry no supply": ("shunt", "svc", "ssc"),
    "Left out: controllers, so taps and powers stay as they are stored": ("controller",),
}  # fmt: skip

# Tables that hold no elements: the first three are read with the elements they describe; the rest change no result.
SUPPORTING_TABLES = (
    "protection", "trafo_characteristic_table", "bus_geodata",
    "line_geodata", "measurement", "poly_cost", "pwl_cost", "group", "output_writer", "characteristic",
    "trafo_characteristic_spline", "shunt_characteristic_table", "shunt_characteristic_spline",
    "q_capability_curve_table", "q_capability_characteristic",
)  # fmt: skip

# Case columns whose names are plain words, which other tools use for other things.
SHARED_WORDS = ("kind", "kv", "x", "y", "plant", "profile", "customers", "priority", "feeder", "sector", "efficiency")

# They come from the net's structure, so a column of the same name cannot override them.
_STRUCTURAL = ("name", "bus", "from_bus", "to_bus", "branch")

# Those of a converter in slack mode, which becomes an infeed.
_CONVERTER = """bus_dc bus_dc_plus bus_dc_minus r_dc_ohm pl_dc_mw
    control_mode_ac control_mode_dc control_value_ac control_value_dc"""

_NOT_COPIED = frozenset((LAYOUT_KEY, *_STRUCTURAL, *_CONVERTER.split())).union(
    *(names.split() for uses in COLUMNS.values() for use, names in uses.items() if use is not Use.WEATHER)
) - {"loss_side"}  # Stored cases hold it as a column of their own.


@lru_cache(maxsize=4096)
def case_column(heading: str, table: str) -> str | None:
    """The name under which an element's column goes into a case table, or None if it is pandapower's own."""
    if (known := known_column(heading, table)) is not None:
        return None if known in _STRUCTURAL else known
    return None if heading in _NOT_COPIED else heading
