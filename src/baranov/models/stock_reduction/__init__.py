"""The stock reduction analysis that `forrest` and `mcallister` share."""
