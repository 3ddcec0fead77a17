"""Components of counts, and of tensors whose absent cells are zero."""
