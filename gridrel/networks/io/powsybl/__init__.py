"""CGMES, PSS/E, UCTE, PowerFactory and XIIDM models, which pypowsybl parses."""
