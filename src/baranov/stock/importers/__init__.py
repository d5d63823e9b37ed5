"""Other programs' input files, turned into tables and a configuration."""
