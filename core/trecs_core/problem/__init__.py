"""The objective: its terms, their precision, the loss and the priors; and how well the values cover it."""
