"""What `forrest`, `mcallister` and `gazey` share: their configuration, priors and summaries."""
