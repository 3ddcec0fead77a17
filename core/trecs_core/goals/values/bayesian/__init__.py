"""The posterior mean of a CP model, by Gibbs sampling."""
