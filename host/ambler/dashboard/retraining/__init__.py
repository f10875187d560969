"""Training on a workspace's labels, with a held-out exam for the new model and the one before.

Two models are trained alike: a check model without the held-out data, which sits the exam, and
the final model on everything, which is put to use.
"""
