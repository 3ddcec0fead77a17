"""The experiments of the T-ReCs paper, for the published algorithm, our default and the paper's baseline."""
