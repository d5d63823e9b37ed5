"""From results to `tables/`, `figures/` and `report.html`."""
