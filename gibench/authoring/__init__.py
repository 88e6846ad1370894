"""Tools for plugin authors: adapters, checks and a package to start from."""
