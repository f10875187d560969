"""What the device would make of a recording: activities, orientation, and the simulated proof."""
