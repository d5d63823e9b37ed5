"""The release. It is here, not only in the metadata, for copies that are shipped and not installed."""

__version__ = "0.1.0"
