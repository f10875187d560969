"""Publishes what a listener hears to an MQTT broker, in the form that Home Assistant discovers."""
