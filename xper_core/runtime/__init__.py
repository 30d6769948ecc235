"""How work is run: threads, a cluster, progress, priorities, child processes, memory and compiled kernels."""
