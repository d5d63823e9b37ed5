"""The one process that schedules segments, applies the stopping rule and writes the run folder."""
