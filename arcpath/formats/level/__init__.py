"""arcpath's own level: its keys, the objects that they declare, and its TOML."""
