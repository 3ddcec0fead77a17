"""Time, accuracy and peak memory beside TensorLy, pyttb, SMURFF and myFM, on the same data and threads."""
