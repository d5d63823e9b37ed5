"""The run folder. Only this package knows its layout; `baranov.store.run` is the way in for readers."""
