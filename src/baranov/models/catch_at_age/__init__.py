"""The statistical catch-at-age model: any regions, seasons, ages, fleets and indices."""
