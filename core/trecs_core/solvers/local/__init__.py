"""Local structure: a Gaussian field in which neighbouring cells are alike."""
