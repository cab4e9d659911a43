"""Online: features, profiles, loaded models and ranges. Never imports TensorFlow."""
