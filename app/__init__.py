"""TraffiCast: road traffic forecasts from sensor counts."""
