"""For an array that can be held whole: the posterior mean, blended with local estimates."""
