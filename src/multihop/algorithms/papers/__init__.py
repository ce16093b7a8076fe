"""The four papers, each with its variants."""
