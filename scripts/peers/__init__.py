"""Comparisons with other software. `scripts/compare_peers.sh` runs them."""
