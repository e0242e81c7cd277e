"""A route of `model.mixing`, applied inside a kernel. Nothing here checks its input.

The lines that it reads and writes are flat, [population, age]. What a vector spills past one
population is overwritten by the next.
"""

from vaxplan.jit import inner
from vaxplan.model.ode import barrier, simd
from vaxplan.model.ode.layout import CONTACTS, FACTORS, FULL, LENGTH, SPARSE, Mixer
from vaxplan.model.ode.simd import WIDTH, Integers, Numbers, Vectors


@inner
def _product(
    left: Numbers, right: Numbers, out: Numbers, shape: tuple[int, int, int], step: int
) -> None:
    """out[rows, columns] = left[rows, depth] right[depth, columns], whose rows are `step` apart.

    Four rows share each load from `right`.
    """
    rows, depth, columns = shape
    for p in range(0, rows, 4):
        q, r, s = min(p + 1, rows - 1), min(p + 2, rows - 1), min(p + 3, rows - 1)
        a, b, c, d = left + p * depth, left + q * depth, left + r * depth, left + s * depth
        for column in range((columns - 1) // WIDTH * WIDTH, -1, -WIDTH):
            one = two = three = four = simd.full(0.0)
            for j in range(depth):
                line = simd.vectors(right + (j * step + column))[0]
                one, two = one + a[j] * line, two + b[j] * line
                three, four = three + c[j] * line, four + d[j] * line
            simd.vectors(out + (p * columns + column))[0] = one
            simd.vectors(out + (q * columns + column))[0] = two
            simd.vectors(out + (r * columns + column))[0] = three
            simd.vectors(out + (s * columns + column))[0] = four


@inner
def _sparse(mixer: Mixer, index: int, x: Numbers, out: Numbers) -> None:
    starts, links = simd.pointer(mixer.starts[index]), simd.pointer(mixer.links)
    shares, ages = simd.pointer(mixer.shares), mixer.contacts.shape[1]
    for r in range(mixer.starts.shape[1] - 1):
        if ages == 1:
            force = 0.0
            for link in range(starts[r], starts[r + 1]):
                force += shares[link] * x[links[link]]
            out[r] = force
            continue
        for a in range(0, ages, WIDTH):
            total = simd.full(0.0)
            for link in range(starts[r], starts[r + 1]):
                total += shares[link] * simd.vectors(x + (links[link] + a))[0]
            simd.vectors(out + (r * ages + a))[0] = total


@inner
def mix(
    mixer: Mixer,
    route: Integers,
    first: Vectors,
    between: Vectors,
    last: Vectors,
    blocks: int,
    member: barrier.Member,
) -> None:
    """Apply a route's factors to the line `first`, giving `last`. `between` has two more lines."""
    _, ages, width = mixer.contacts.shape
    populations, length, x = mixer.starts.shape[1] - 1, route[LENGTH], simd.numbers(first)
    for b in range(0 if length else blocks):
        last[b] = first[b]
    for i in range(length):
        kind, index = route[FACTORS + 2 * i], route[FACTORS + 2 * i + 1]
        out = simd.numbers(last if i == length - 1 else between + i * (blocks + 1))
        if kind <= FULL:
            x = barrier.shared(member, x, populations * ages)
        if kind == SPARSE:
            _sparse(mixer, index, x, out)
        r = populations if kind == SPARSE else 0
        while r < populations:  # neighbours with the same contacts are taken together
            matrix, end = index, populations
            if kind > CONTACTS:
                matrix, end = mixer.choices[index, r], r + 1
                while end < populations and mixer.choices[index, end] == matrix:
                    end += 1
            if kind == FULL:
                left, right = simd.pointer(mixer.shares) + mixer.starts[index, 0], x
                depth, step = mixer.starts[index, 1] - mixer.starts[index, 0], ages
            else:
                left, right = x + r * ages, simd.pointer(mixer.contacts) + matrix * ages * width
                depth, step = ages, width
            _product(left, right, out + r * ages, (end - r, depth, ages), step)
            r = end
        x = out
