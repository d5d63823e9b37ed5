"""Management advice from stored draws: reference points, status, projections, peels and profiles."""
