"""Phones as live sensors.

`push` (with `sensor_logger`) and `phyphox` turn what each app sends into `readings`. `joining`
combines the sensors' readings into samples. `sessions` stores those samples, along with the
activities and events that `predicting` finds in them.
"""
