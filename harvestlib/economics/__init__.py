"""What a fishery earns: sustainable yield, open access, and the best policy."""
