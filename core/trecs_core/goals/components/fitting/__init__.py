"""From single starts to the best fit: restarts, outliers, smoothness, and the choice of the rank."""
