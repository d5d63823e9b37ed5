"""What the user supplies: tables, configuration files and other programs' inputs."""
