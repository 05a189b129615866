"""One entrance to both estimators, and the forecast that follows from either."""
