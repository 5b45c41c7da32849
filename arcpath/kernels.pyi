# This module is for `cimport` only; see kernels.pxd.
