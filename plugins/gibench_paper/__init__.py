"""The experiments of Pasdeloup et al. (2018)."""
