"""Phones as live sensors.

`push` (with `sensor_logger`) and `phyphox` turn what each app sends into `readings`. `joining`
makes samples of those, and `sessions` stores them with what `predicting` says of them.
"""
