"""One module for each subcommand of ``hedge``."""
