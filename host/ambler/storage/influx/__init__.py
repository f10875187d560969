"""Feeds InfluxDB from the store, and reads recordings back. docs/influxdb.md has the schema."""
