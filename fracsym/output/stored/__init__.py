"""The files that users keep: problems in TOML, and results in JSON."""
