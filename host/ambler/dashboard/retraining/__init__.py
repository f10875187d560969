"""Training on a workspace's labels, and comparing the new model with the one before."""
