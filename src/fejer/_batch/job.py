"""What all problems of a batch share, and a chunk of what they do not."""

from collections.abc import Callable
from typing import Any, Protocol

from fejer._batch.loop import Loop
from fejer._batch.results import Results, unsolved
from fejer._problem.types import Array
from fejer._problem.varying import Varying
from fejer._run.driver import Driver


class Chunk:
    """The starts and the data of the problems from number ``first`` on."""

    def __init__(self, first: int, starts: Array, each: tuple[Any, ...]) -> None:
        self.first = first
        self.starts = starts
        self.each = each

    def split(self, parts: int) -> list["Chunk"]:
        count = len(self.starts)
        size = -(-count // parts)
        return [self.part(first, first + size) for first in range(0, count, size)]

    def part(self, first: int, last: int) -> "Chunk":
        each = tuple(column[first:last] for column in self.each)
        return Chunk(self.first + first, self.starts[first:last], each)


class Solving(Protocol):
    def solve(self, first: int, last: int) -> None:
        """Fill in the results of these rows."""


class Job:
    """``build(args)`` gives a driver. Each loop has its own, so threads can share a job."""

    cancelled = False  # reaches the threads of this process, which nothing can kill

    def __init__(self, build: Callable[[Any], Driver], args: tuple[Any, ...]) -> None:
        self.build = build
        self.args = args

    def unsolved(self, chunk: Chunk) -> Results:
        return unsolved(chunk.starts)

    def loop(self, chunk: Chunk, results: Results) -> Solving:
        if not chunk.each:
            return Loop(self.build(self.args), None, results)
        args = Varying(self.args, chunk.each)
        return Loop(self.build(args), args, results)

    def solve(self, chunk: Chunk) -> tuple[int, Results]:
        """A worker's task: the chunk's place in the batch, and its results."""
        results = self.unsolved(chunk)
        loop = self.loop(chunk, results)
        for row in range(len(chunk.starts)):
            if self.cancelled:
                break
            loop.solve(row, row + 1)
        del results["starts"]  # the caller has them
        return chunk.first, results
