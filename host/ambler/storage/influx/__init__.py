"""Feeds InfluxDB from the store, and reads it back. docs/reference/formats.md has the schema."""
