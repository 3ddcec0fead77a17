"""What follows what, what is bought together and what is bought again, blended with the latent model."""
