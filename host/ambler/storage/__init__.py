"""The store, what puts samples into it, and its feed to InfluxDB."""
