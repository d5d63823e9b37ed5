"""One folder a model. Each yields a Target for the samplers and a Model for the analysis."""
