"""Many nodes in a process, and the processes of a field."""
