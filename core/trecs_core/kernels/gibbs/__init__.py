"""The Gibbs sampler's kernels, which work in single precision."""
