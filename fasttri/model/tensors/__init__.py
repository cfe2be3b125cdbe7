"""The second-order term T: a graph's triangles, or any sparse tensor."""

from fasttri.model.tensors.base import Tensor
from fasttri.model.tensors.sparse import SparseTensor
from fasttri.model.tensors.triangle import TENSOR_KINDS, TriangleTensor

__all__ = ["TENSOR_KINDS", "SparseTensor", "Tensor", "TriangleTensor"]
