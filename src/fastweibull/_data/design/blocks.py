"""Arithmetic on a design matrix that is held in blocks, where a factor is one column of codes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from fastweibull._data.design.levels import code_type
from fastweibull._native.core import MAX_DESIGN_COLUMNS
from fastweibull._native.records import Array, Blocks, Factor, width_of

Block: TypeAlias = Array | Factor | None

_SMALL_FACTOR_COLUMNS, _MAX_SMALL_FACTORS = 3, 2


def pieces_of(blocks: Blocks) -> Iterator[tuple[int, Block]]:
    """Yield the intercept, each column and each factor, after the place of its first coefficient."""
    first = 0
    for block in blocks:
        for piece in block if isinstance(block, np.ndarray) and block.ndim == 2 else [block]:
            yield first, piece
            first += width_of(piece)


def take_rows(blocks: Blocks, rows: Any) -> Blocks:
    def taken(block: Block) -> Block:
        if isinstance(block, Factor):
            values = None if block.values is None else block.values[rows]
            return block._replace(codes=block.codes[rows], values=values)
        return None if block is None else block[..., rows]

    return tuple(map(taken, blocks))


def combine(blocks: Blocks, coefficients: Array, rows: int) -> Array:
    """Return the linear predictor of each row, which is NaN if it misses a value."""
    total, first = np.zeros(rows), 0
    for block in blocks:
        own = coefficients[first : (first := first + width_of(block))]
        if isinstance(block, Factor):
            total += block.times(own)
        elif block is None:
            total += own[0]
        else:
            total += own[0] * block.astype(float, copy=False) if block.ndim == 1 else own @ block
    return total


def matrix_of(block: Block, rows: int) -> Array:
    """Return the block's columns along the first axis."""
    if isinstance(block, Factor):
        return block.columns()
    return np.ones((1, rows)) if block is None else np.atleast_2d(block)


def with_small_factors_expanded(blocks: Blocks) -> Blocks:
    """A row costs the square of the number of coded factors, so several small ones are quicker as columns."""

    def is_small(block: Block) -> bool:
        return isinstance(block, Factor) and block.values is None and block.width <= _SMALL_FACTOR_COLUMNS

    if (
        sum(map(is_small, blocks)) <= _MAX_SMALL_FACTORS
        or sum(map(width_of, blocks)) > MAX_DESIGN_COLUMNS // 2
    ):
        return blocks
    return tuple(matrix_of(block, 0) if is_small(block) else block for block in blocks)


def stays_coded(parts: Sequence[Block]) -> bool:
    """Return whether the product of these is a factor: one is, and the others are factors or single columns."""
    others = [part for part in parts if not isinstance(part, Factor)]
    return len(others) < len(parts) and all(width_of(part) == 1 for part in others)


def _crossed(inner: Factor, outer: Factor) -> Factor:
    """Return the factor of pairs of levels, the inner varying faster. Pairs with no column share code 0."""
    levels = 1 + inner.width * outer.width
    i, j = (
        factor.codes.astype(code_type(2 * levels)) - int(factor.has_reference) for factor in (inner, outer)
    )
    codes = np.where((i < 0) | (j < 0), 0, 1 + i + inner.width * j)
    has_reference = inner.has_reference or outer.has_reference
    codes = np.where((inner.codes < 0) | (outer.codes < 0), -1, codes - (not has_reference))
    return Factor(codes, levels - (not has_reference), has_reference)


def product_of(parts: Sequence[Block], multiplier: float, rows: int) -> Block:
    """Return the columns of an interaction, in which the first part varies fastest."""
    if len(parts) == 1 and multiplier == 1:
        return parts[0]
    with np.errstate(all="ignore"):
        if stays_coded(parts):
            factor = reduce(_crossed, [part for part in parts if isinstance(part, Factor)])
            numbers = [matrix_of(part, rows)[0] for part in parts if not isinstance(part, Factor)]
            numbers += [part.values for part in parts if isinstance(part, Factor) and part.values is not None]
            if len(numbers) == 1 and multiplier == 1:
                return factor._replace(values=numbers[0])
            if numbers or multiplier != 1:
                return factor._replace(values=math.prod(numbers, start=np.full(rows, float(multiplier))))
            return factor
        product = np.full((1, 1), float(multiplier))
        for part in parts:
            product = (matrix_of(part, rows)[:, None] * product).reshape(width_of(part) * len(product), rows)
        return product


@dataclass(frozen=True)
class DesignRows:
    """A matrix of rows by coefficients that is formed only by `np.asarray`."""

    blocks: Blocks
    rows: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, sum(map(width_of, self.blocks))

    def __matmul__(self, coefficients: Array) -> Array:
        return combine(self.blocks, coefficients, self.rows)

    def __neg__(self) -> DesignRows:
        return DesignRows(tuple(product_of([block], -1, self.rows) for block in self.blocks), self.rows)

    def __getitem__(self, rows: slice | Array) -> DesignRows:
        count = len(range(self.rows)[rows]) if isinstance(rows, slice) else len(rows)
        return DesignRows(take_rows(self.blocks, rows), count)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return np.concatenate([matrix_of(block, self.rows) for block in self.blocks], dtype=float).T

    def to_state(self) -> dict[str, Any]:
        blocks = [block._asdict() if isinstance(block, Factor) else block for block in self.blocks]
        return {"blocks": blocks, "rows": self.rows}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> DesignRows:
        return cls(tuple(Factor(**b) if isinstance(b, dict) else b for b in state["blocks"]), state["rows"])
