"""What an algorithm is, what it sees, and the steps that several share."""
