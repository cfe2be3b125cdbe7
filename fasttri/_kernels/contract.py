"""Sum values over the triangles of one block: the contraction T_p(x), and its Jacobian.

``layout`` describes the block, and ``sums`` the output. ``buffers`` has three rows of scratch for each
worker, with room for eight floats a member. Values must be finite, as a clear bit multiplies them by 0.
"""

from __future__ import annotations

from fasttri._kernels.layout import (
    BITS,
    PIVOT,
    TRIANGLES,
    BlockArrays,
    members_of,
    row_word,
    strip_start,
)
from fasttri._kernels.sums import (
    TaskSums,
    add_one,
    add_two,
    open_edge_sums,
    open_node_sums,
    prefetch_one,
)
from fasttri._runtime.jit import helper, parallel_kernel
from fasttri._runtime.reductions import clear, sum_at
from fasttri._runtime.simd import (
    LANES,
    add,
    bits_as_lanes,
    fold_products,
    known_index,
    load,
    load_half,
    lowest_bit,
    multiply_add,
    prefetch,
    splat,
    store,
    total,
)
from fasttri._runtime.task_queue import tasks
from fasttri._util.arrays import Array

_FITS_IN_CACHE = 2**18  # nodes; with fewer, prefetching costs more than it saves
_LOOK_AHEAD = 32


@helper
def _multiply(bits: Array, start: int, size: int, values: Array, by_column: Array, by_row: Array) -> None:
    """For each member, sum ``values`` over the members joined to it.

    ``by_column[b]`` gets the sum over those before b. The four floats from ``by_row[4 * a]`` on add up to the
    sum over those after a.
    """
    for strip in range((size + 7) >> 3):
        columns = load(values, LANES * strip)
        offset = start + strip_start(strip)
        for row in range(0, LANES, 2):
            store(by_row, 4 * (LANES * strip + row), splat(0.0))
        even = odd = splat(0.0)  # two sums, as one would wait on its own last addition
        for pair in range(min(size >> 1, 4 * strip + 4)):
            row = known_index(2 * pair)
            mask = bits_as_lanes(bits[known_index(offset + row)])
            even = multiply_add(mask, splat(values[row]), even)
            store(by_row, 4 * row, fold_products(mask, columns, load_half(by_row, 4 * row)))
            mask = bits_as_lanes(bits[known_index(offset + row) + 1])
            odd = multiply_add(mask, splat(values[row + 1]), odd)
            store(by_row, 4 * row + 4, fold_products(mask, columns, load_half(by_row, 4 * row + 4)))
        store(by_column, LANES * strip, add(even, odd))


@helper
def _joined(by_column: Array, by_row: Array, member: int) -> float:
    return by_column[member] + total(load_half(by_row, 4 * member))


@helper
def _prefetch_members(members: Array, first: int, size: int, roots: Array, out: TaskSums, task: int) -> None:
    for slot in range(first + _LOOK_AHEAD, min(first + size + _LOOK_AHEAD, len(members))):
        prefetch(roots, members[slot])
        prefetch_one(out, out.log, task, members[slot])


@helper
def _add_few_products(
    pivot: int,
    members: Array,
    first: int,
    size: int,
    bits: Array,
    start: int,
    roots: Array,
    out: TaskSums,
    task: int,
) -> None:
    """A pivot of two or three members, which is most of them in a sparse graph, without vectors."""
    a, b, c = members[first], members[first + 1], members[known_index(first + size - 1)]
    ab, ac, bc = float((bits[start] >> 1) & 1), float(bits[start] >> 2), float(bits[start + 1] >> 2)
    at_a, at_b, at_c, at_pivot = roots[a], roots[b], roots[c], roots[pivot]
    before_c = ac * at_a + bc * at_b
    add_one(out, out.log, task, pivot, ab * at_a * at_b + before_c * at_c)
    add_one(out, out.log, task, a, at_pivot * (ab * at_b + ac * at_c))
    add_one(out, out.log, task, b, at_pivot * (ab * at_a + bc * at_c))
    if size == 3:
        add_one(out, out.log, task, c, at_pivot * before_c)


@parallel_kernel
def sum_products(
    worker: int, queue: Array, block: BlockArrays, roots: Array, out: TaskSums, buffers: Array
) -> None:
    """At each corner of each triangle, add the product of ``roots`` at the other two corners.

    ``roots`` holds the square root of each rank's score, so the product is the geometric mean.
    """
    table, members, _, bits, _ = block
    values, by_column, by_row = buffers[worker, 0], buffers[worker, 1], buffers[worker, 2]
    clear(values)  # whole strips are read, past the last member
    far_apart = len(roots) > _FITS_IN_CACHE
    for task in tasks(queue):
        open_node_sums(out, out.log, block, task)
        for row in range(known_index(out.cuts[task]), out.cuts[task + 1]):
            pivot = table[row, PIVOT]
            first, size = members_of(table, row)
            if far_apart:
                _prefetch_members(members, first, size, roots, out, task)
            if size <= 3:
                _add_few_products(
                    pivot, members, first, size, bits, known_index(table[row, BITS]), roots, out, task
                )
                continue
            for member in range(size):
                values[member] = roots[members[first + member]]
            _multiply(bits, known_index(table[row, BITS]), size, values, by_column, by_row)
            at_pivot, pivot_root = 0.0, roots[pivot]
            for member in range(size):
                at_pivot += by_column[member] * values[member]
                joined = _joined(by_column, by_row, member)
                add_one(out, out.log, task, members[first + member], pivot_root * joined)
            add_one(out, out.log, task, pivot, at_pivot)


@parallel_kernel
def sum_halves(
    worker: int, queue: Array, block: BlockArrays, x: Array, out: TaskSums, buffers: Array
) -> None:
    """At each corner of each triangle, add half of x at each of the other two: the arithmetic mean."""
    table, members, _, bits, _ = block
    scratch, by_column, by_row = buffers[worker, 0], buffers[worker, 1], buffers[worker, 2]
    clear(scratch)
    third = len(scratch) // 24 * 8
    halves, ones, triangles = scratch[:third], scratch[third:], scratch[2 * third :]
    for member in range(third):
        ones[member] = 1.0
    for task in tasks(queue):
        open_node_sums(out, out.log, block, task)
        for row in range(known_index(out.cuts[task]), out.cuts[task + 1]):
            first, size = members_of(table, row)
            pivot, start = table[row, PIVOT], known_index(table[row, BITS])
            _multiply(bits, start, size, ones, by_column, by_row)
            at_pivot, pivot_half = 0.0, 0.5 * x[pivot]
            for member in range(size):
                halves[member], triangles[member] = (
                    0.5 * x[members[first + member]],
                    _joined(by_column, by_row, member),
                )
                at_pivot += halves[member] * triangles[member]
            _multiply(bits, start, size, halves, by_column, by_row)
            for member in range(size):
                received = pivot_half * triangles[member] + _joined(by_column, by_row, member)
                add_one(out, out.log, task, members[first + member], received)
            add_one(out, out.log, task, pivot, at_pivot)


@parallel_kernel
def sum_opposite(
    worker: int, queue: Array, block: BlockArrays, on_edges: Array, out: TaskSums, buffers: Array
) -> None:
    """At each corner of each triangle, add the opposite edge's entry of ``on_edges``."""
    table, members, edges, bits, far_edges = block
    values, by_column, by_row = buffers[worker, 0], buffers[worker, 1], buffers[worker, 2]
    clear(values)  # whole strips are read, past the last member
    for task in tasks(queue):
        open_node_sums(out, out.log, block, task)
        for row in range(known_index(out.cuts[task]), out.cuts[task + 1]):
            first, size = members_of(table, row)
            for member in range(size):
                values[member] = on_edges[edges[first + member]]
            triangles = known_index(table[row, TRIANGLES]), known_index(table[row + 1, TRIANGLES])
            add_one(
                out, out.log, task, table[row, PIVOT], sum_at(on_edges, far_edges, triangles[0], triangles[1])
            )
            _multiply(bits, known_index(table[row, BITS]), size, values, by_column, by_row)
            for member in range(size):
                add_one(out, out.log, task, members[first + member], _joined(by_column, by_row, member))


@parallel_kernel
def sum_shares(
    worker: int, queue: Array, block: BlockArrays, shares: Array, out: TaskSums, buffers: Array
) -> None:
    """The Jacobian's pass: for each triangle ijk, add j's share of edge jk to what i receives from j.

    ``shares`` and the sums have two entries for edge e: its tail's at 2e, and its head's at 2e + 1.
    """
    table, _, edges, bits, far_edges = block
    local_shares, receipts = buffers[worker, 0], buffers[worker, 1]
    for task in tasks(queue):
        open_edge_sums(out, out.log, block, task)
        for row in range(known_index(out.cuts[task]), out.cuts[task + 1]):
            first, size = members_of(table, row)
            for member in range(size):
                side = 2 * known_index(edges[first + member])
                local_shares[2 * member], local_shares[2 * member + 1] = shares[side], shares[side + 1]
                receipts[2 * member] = receipts[2 * member + 1] = 0.0
            triangle = known_index(table[row, TRIANGLES])
            for a in range(size):
                pivot_share, a_share = local_shares[2 * a], local_shares[2 * a + 1]
                pivot_from_a, a_from_pivot = receipts[2 * a], receipts[2 * a + 1]
                for column in range(a & -8, size, 64):
                    word = row_word(bits, known_index(table[row, BITS]), size, a, column)
                    while word:
                        b = known_index(2 * (column + lowest_bit(word)))
                        word &= word - 1
                        far = known_index(far_edges[known_index(triangle)])
                        triangle += 1
                        pivot_from_a += shares[2 * far]
                        a_from_pivot += local_shares[b]
                        receipts[b] += shares[2 * far + 1]
                        receipts[b + 1] += pivot_share
                        add_two(out, out.log, task, far, local_shares[b + 1], a_share)
                add_two(out, out.log, task, edges[first + a], pivot_from_a, a_from_pivot)


@parallel_kernel
def sum_third_corners(
    worker: int, queue: Array, block: BlockArrays, roots: Array, out: TaskSums, buffers: Array
) -> None:
    """The Jacobian's pass at p = 0: on each edge of each triangle, add ``roots`` at the third corner."""
    table, members, edges, bits, far_edges = block
    values, by_column, by_row = buffers[worker, 0], buffers[worker, 1], buffers[worker, 2]
    clear(values)  # whole strips are read, past the last member
    far_apart = len(out.rows[0]) > _FITS_IN_CACHE
    for task in tasks(queue):
        open_edge_sums(out, out.log, block, task)
        for row in range(known_index(out.cuts[task]), out.cuts[task + 1]):
            first, size = members_of(table, row)
            for member in range(size):
                values[member] = roots[members[first + member]]
            _multiply(bits, known_index(table[row, BITS]), size, values, by_column, by_row)
            for member in range(size):
                add_one(out, out.log, task, edges[first + member], _joined(by_column, by_row, member))
            pivot_root = roots[table[row, PIVOT]]
            for triangle in range(known_index(table[row, TRIANGLES]), known_index(table[row + 1, TRIANGLES])):
                if far_apart:
                    prefetch_one(
                        out, out.log, task, far_edges[min(triangle + _LOOK_AHEAD, len(far_edges) - 1)]
                    )
                add_one(out, out.log, task, far_edges[triangle], pivot_root)
