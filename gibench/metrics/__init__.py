"""The built-in metrics: one decorated function each, found as any plugin's are."""
