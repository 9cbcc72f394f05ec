"""A directed graph that finds reachable nodes, cycles and depths without using recursion."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array

from simbook.values.boxed import Array


class Graph:
    """A directed graph whose nodes are numbered from 0, stored as two arrays of link ends.

    In a workbook's graph, a link points from a cell or a range to a node that depends on it.
    """

    def __init__(self, sources: Array, targets: Array, size: int) -> None:
        self.sources, self.targets, self.size = sources, targets, size

    def _matrix(self, sources: Array, targets: Array) -> Any:
        links = np.ones(len(sources), bool), (sources.astype(np.int32), targets.astype(np.int32))
        return csr_array(links, shape=(self.size + 1, self.size + 1))

    @cached_property
    def _forward(self) -> Any:
        return self._matrix(self.sources, self.targets)

    @cached_property
    def _backward(self) -> Any:
        return self._matrix(self.targets, self.sources)

    def after(self, node: int) -> list[int]:
        """Return the nodes that depend directly on this node."""
        return _row(self._forward, node)

    def before(self, node: int) -> list[int]:
        """Return the nodes that this node depends on directly."""
        return _row(self._backward, node)

    def downstream(self, nodes: Array) -> Array:
        """Return a boolean mask of the given nodes and every node that depends on them."""
        return self._reached(self.sources, self.targets, nodes)

    def upstream(self, nodes: Array) -> Array:
        """Return a boolean mask of the given nodes and every node that they depend on."""
        return self._reached(self.targets, self.sources, nodes)

    def _reached(self, sources: Array, targets: Array, starts: Array) -> Array:
        reached = np.zeros(self.size + 1, bool)
        if len(starts):
            # SciPy searches from a single node, so add one that links to every starting node.
            sources = np.append(sources, np.full(len(starts), self.size))
            matrix = self._matrix(sources, np.append(targets, starts))
            found = csgraph.breadth_first_order(matrix, self.size, return_predecessors=False)
            reached[found] = True
        return reached[:-1]

    @cached_property
    def components(self) -> Array:
        """Each node's strongly connected component: nodes on a common cycle share a label."""
        return csgraph.connected_components(self._forward, connection="strong")[1][:-1]

    def linked_groups(self) -> Array:
        """Return a label for each node. Nodes that links join, in either direction, share one."""
        return csgraph.connected_components(self._forward, connection="weak")[1][:-1]

    def on_loops(self) -> Array:
        """Return the nodes that lie on a cycle."""
        return np.unique(
            self.targets[self.components[self.sources] == self.components[self.targets]]
        )

    def loop_through(self, node: int) -> list[int]:
        """Return a shortest cycle through a node, as a list in which each node needs the next."""
        came_from, frontier = {node: node}, [node]
        for current in frontier:
            for other in self.before(current):
                if other == node:
                    path = [current]
                    while path[-1] != node:
                        path.append(came_from[path[-1]])
                    return path[::-1]
                if other not in came_from and self.components[other] == self.components[node]:
                    came_from[other] = current
                    frontier.append(other)
        raise ValueError("the node is not part of any cycle")

    def merged(self, labels: Array) -> "Graph":
        """Return a new graph in which all the nodes with the same label are merged into one."""
        sources, targets = labels[self.sources], labels[self.targets]
        apart = sources != targets
        return Graph(sources[apart], targets[apart], int(labels.max()) + 1)

    def only(self, kept: Array) -> "Graph":
        """Return a new graph with only the links for which the mask `kept` is true."""
        return Graph(self.sources[kept], self.targets[kept], self.size)

    def levels(self, counted: int) -> Array:
        """Return each node's depth: the most nodes that come before it on any one path.

        Only the nodes numbered below `counted` add to the depth. Cells are numbered before ranges,
        so passing the number of cells measures the longest chain of cells and ignores the ranges.
        """
        starts, targets = self._forward.indptr.tolist(), self._forward.indices.tolist()
        waiting = np.bincount(self._forward.indices, minlength=self.size + 1)
        ready = np.flatnonzero(
            (waiting == 0)[:-1] & (np.diff(self._forward.indptr) > 0)[:-1]
        ).tolist()
        level, missing = [0] * self.size, waiting.tolist()
        for node in ready:
            following = level[node] + (node < counted)
            for target in targets[starts[node] : starts[node + 1]]:
                if level[target] < following:
                    level[target] = following
                missing[target] -= 1
                if not missing[target]:
                    ready.append(target)
        return np.array(level)


def _row(matrix: Any, node: int) -> list[int]:
    return matrix.indices[matrix.indptr[node] : matrix.indptr[node + 1]].tolist()
