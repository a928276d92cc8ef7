"""What a whole year of certificates shows: the lab's work, its capability, and the drift of its materials."""

LEAST_USES = 30  # of a lot, for its drift to be judged
