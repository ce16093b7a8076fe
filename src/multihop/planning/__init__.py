"""Where anchors should go, so that the most floor has a good fix."""
