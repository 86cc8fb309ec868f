"""The version. The package's metadata, `--version` and reports all read it here."""

__version__ = "0.3.0"
