"""From stored draws to diagnostics and tables."""
