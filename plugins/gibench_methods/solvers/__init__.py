"""The numerical cores of the methods: pure functions from arrays to arrays."""
