"""The comparison bench: one algorithm under many kernels, judged exactly."""
