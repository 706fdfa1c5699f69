"""Bottom roughness inferred from tide gauges (Siripatana et al. 2020)."""
