"""What a caller can ask for. It wires a kind's parts to the shared packages."""
