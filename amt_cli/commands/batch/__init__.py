"""Many inputs: naming their outputs, and working through them here, in processes or on a cluster."""
