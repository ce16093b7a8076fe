"""What every process needs: a context, a clock, parameters and a way to end."""
