"""The store, the ways in which samples enter it, and its feed to InfluxDB."""
