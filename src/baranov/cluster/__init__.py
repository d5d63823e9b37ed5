"""Workers that advance chains. Only this package imports Ray."""
