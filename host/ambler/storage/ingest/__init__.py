"""Ways into the store: live devices (`logger`) and files (`importing`)."""
