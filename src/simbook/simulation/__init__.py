"""Many trials of a few cells: choosing them, running them and summarising them."""
