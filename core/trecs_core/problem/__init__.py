"""A request as mathematics: the terms of the loss, the priors, the hold-out split and the profile."""
