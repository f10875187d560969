"""Training on a workspace's labels, with a hold-out evaluation of the new model and the one before.

Two models are trained alike: a validation model without the held-out data, which is scored, and
the final model on everything, which is put to use.
"""
