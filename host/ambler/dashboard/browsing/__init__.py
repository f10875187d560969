"""Looking through stored recordings and labelling them with a model's help."""
