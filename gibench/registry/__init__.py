"""Plugins: how they are declared, found and named."""
