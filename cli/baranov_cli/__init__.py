"""The `baranov` command."""
