"""What a recovery gives back: the model, its labels, its report, and the queries that it answers."""
