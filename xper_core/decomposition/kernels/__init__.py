"""The compiled inner loops. They take plain arrays, release the GIL and check no bounds.

Numba's cache notices a change only in a kernel's own file. After changing `simd.py`, delete the
cached `*.nbi` and `*.nbc` files.
"""
