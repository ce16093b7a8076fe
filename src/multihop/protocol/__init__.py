"""What devices say to each other, and the tables that each keeps. No I/O and no clock."""
