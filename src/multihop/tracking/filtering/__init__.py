"""The filter and the search that robots and tags share."""
