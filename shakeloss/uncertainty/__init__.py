"""Carries uncertain inputs through any model. It knows nothing of what the model means."""
