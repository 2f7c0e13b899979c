"""The analyst's settings: panel.toml, and the files that it names."""
