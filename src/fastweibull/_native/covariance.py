"""The covariance of a regression with factors, in pieces whose size is linear in the number of levels."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fastweibull._native.records import Array, Blocks, Factor, width_of


@dataclass(frozen=True, eq=False)
class FactoredCovariance:
    """The matrix diag(own) + (left' right + right' left) / 2, plus G'G off the diagonal.

    It has an ndarray's `diagonal`, `len`, `@`, and indexing by two arrays of integers. `np.asarray` forms the whole.
    """

    own: Array
    left: Array
    right: Array | None = None
    """None where it equals `left`."""
    cluster_scores: tuple[Array, Array, Array] | None = None
    """The row, column and value of each entry of G, which has a row for each cluster."""

    def __len__(self) -> int:
        return len(self.own)

    def to_state(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def _right(self) -> Array:
        return self.left if self.right is None else self.right

    @cached_property
    def _between_levels(self) -> Any:
        """G'G less its diagonal, as a sparse matrix."""
        from scipy.sparse import csr_matrix

        assert self.cluster_scores is not None
        clusters, columns, values = self.cluster_scores
        scores = csr_matrix((values, (clusters, columns)), (np.max(clusters, initial=0) + 1, len(self)))
        products = (scores.T @ scores).tocsr()
        products.data[products.indices == np.repeat(np.arange(len(self)), np.diff(products.indptr))] = 0
        return products

    def diagonal(self) -> Array:
        """Rounding can take a sandwich's variance of 0 below it."""
        return np.asarray(abs(self.own + np.einsum("kj,kj->j", self.left, self._right)))

    def __getitem__(self, index: tuple[Any, Any]) -> Any:
        i, j = (np.arange(len(self))[each] for each in index)
        entries = sum(a[i] * b[j] + b[i] * a[j] for a, b in zip(self.left, self._right, strict=True)) / 2
        i, j = np.broadcast_arrays(i, j)
        if self.cluster_scores is not None and i.size:
            entries += np.reshape(np.asarray(self._between_levels[i.flatten(), j.flatten()]), i.shape)
        return np.where(i == j, self.diagonal()[i], entries)[()]

    def __matmul__(self, x: Array) -> Array:
        product = (self.own * x.T).T + (self.left.T @ (self._right @ x) + self._right.T @ (self.left @ x)) / 2
        return np.asarray(product if self.cluster_scores is None else product + self._between_levels @ x)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        whole = self.left.T @ self._right
        if self.cluster_scores is not None:
            whole += self._between_levels.toarray()
        whole = (whole + whole.T) / 2
        np.fill_diagonal(whole, self.diagonal())
        return np.asarray(whole, dtype)

    def _project(self, blocks: Blocks, first: int, rows: int) -> tuple[Array, Array, Array]:
        """Return x' diag(own) x, left x and right x, for each row x of blocks that start at coefficient `first`."""
        halves = self.left if self.right is None else np.concatenate([self.left, self.right])
        own, projected = np.zeros(rows), np.zeros((len(halves), rows))
        for block in blocks:
            columns = slice(first, first := first + width_of(block))
            if isinstance(block, Factor):
                own += block.times(self.own[columns]) * (1 if block.values is None else block.values)
                projected += block.times(halves[:, columns])
            else:
                projected += halves[:, columns] @ (np.ones((1, 1)) if block is None else np.atleast_2d(block))
        return own, projected[: len(self.left)], projected[-len(self.left) :]

    def of_rows(self, scale: Blocks, shape: Blocks, rows: int) -> tuple[Array, Array, Array]:
        """Return each row's variance of its log scale, the covariance with its log shape, and that one's variance.

        A row has one level of the eliminated factor, which is on the scale, so G has no part in them.
        """
        own, left, right = self._project(scale, 0, rows)
        _, shape_left, shape_right = self._project(shape, sum(map(width_of, scale)), rows)
        return (
            abs(own + (left * right).sum(0)),
            (left * shape_right + right * shape_left).sum(0) / 2,
            abs((shape_left * shape_right).sum(0)),
        )
