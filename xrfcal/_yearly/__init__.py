"""What a whole year of certificates shows: the lab's work, its capability, and the drift of its materials."""
