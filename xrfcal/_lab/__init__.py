"""A lab: its folder, its settings and its register."""
