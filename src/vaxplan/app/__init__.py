"""The browser app: a front end, beside the command line, for people who do not write TOML."""
