"""Ways into the store: live devices and phones (`logger`) and files (`importing`)."""
