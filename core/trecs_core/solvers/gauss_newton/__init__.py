"""Levenberg-Marquardt on factors: parametrisations, Jacobians and normal equations."""
