"""The looped parts of a network: who loses supply when zones are out, one outage or several at a time."""
