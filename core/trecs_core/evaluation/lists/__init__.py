"""Testing top-N lists: which events to hold out, what to ask, and the counts that the rivals go by."""
