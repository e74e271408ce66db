"""OpenDSS models. The script is screened, the OpenDSS engine builds the circuit, and its elements become a case."""
