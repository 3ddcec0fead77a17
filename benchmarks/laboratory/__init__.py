"""Components as a laboratory uses them: the rank, known errors, and error bars."""
