"""The experiments. Each paper's protocol, quirks and claims live in the module of its name."""
