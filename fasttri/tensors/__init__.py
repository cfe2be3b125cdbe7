"""The second-order term T: a graph's triangles, or any sparse tensor."""

from fasttri.tensors.base import Tensor
from fasttri.tensors.sparse import SparseTensor
from fasttri.tensors.triangle import TENSOR_KINDS, TriangleTensor

__all__ = ["TENSOR_KINDS", "SparseTensor", "Tensor", "TriangleTensor"]
