"""SIMD inside kernels: vectors of WIDTH numbers, and the pointers through which they are reached.

The ODE kernels work on one block of WIDTH groups at a time. Spelling the vectors out gives code
that is small, quick to compile, and as quick on five groups as on sixteen. LLVM lowers it to
whatever the processor has.

A vector takes + - * / with another or with a number, and `abs`. A pointer takes `p[i]` and `p + i`,
counted in what it points to, and checks nothing. It does not keep its array alive.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16
LINE = 8  # numbers in a cache line
Vector: TypeAlias = Any
Vectors: TypeAlias = Any  # a pointer to vectors
Numbers: TypeAlias = Any  # a pointer to floats
Integers: TypeAlias = Any

_LANE, _LONG = ir.IntType(32), ir.IntType(64)
_DOUBLES, _LONGS, _HALVES = (ir.VectorType(k, WIDTH) for k in (ir.DoubleType(), _LONG, _LANE))


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__(name="vaxplan.Vector")


class _Pointer(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"vaxplan.Pointer({dtype})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _DOUBLES)  # type: ignore[no-untyped-call]


@register_model(_Pointer)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        target = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, target.as_pointer())  # type: ignore[no-untyped-call]


def _repeated(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    empty = ir.Constant(ir.VectorType(value.type, WIDTH), ir.Undefined)
    first = builder.insert_element(empty, value, _LANE(0))
    return builder.shuffle_vector(first, first, _HALVES([0] * WIDTH))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    declare: Any = cgutils.get_or_insert_function
    return builder.call(declare(builder.module, kind, name), arguments)


def _arithmetic(operation: Any, instruction: str) -> None:
    def typer(left: Any, right: Any) -> Any:
        kinds = {left, right}
        return _Vector() if _Vector() in kinds and kinds <= {_Vector(), types.float64} else None

    def build(_: Any, builder: Any, __: Any, given: Any) -> Any:
        operands = (_repeated(builder, value) for value in given)
        return getattr(builder, instruction)(*operands, flags=("contract",))

    _define(operation, typer, build, (_Vector, _Vector), (_Vector, types.Float))
    lower_builtin(operation, types.Float, _Vector)(build)


def _define(operation: Any, typer: Callable[..., Any], build: Any, *kinds: Any) -> None:
    register: Any = type_callable
    register(operation)(lambda _: typer)
    for each in kinds:
        lower_builtin(operation, *each)(build)


def _operators() -> None:
    for name, instruction in {
        "add": "fadd",
        "sub": "fsub",
        "mul": "fmul",
        "truediv": "fdiv",
    }.items():
        _arithmetic(getattr(operator, name), instruction)
        _arithmetic(getattr(operator, f"i{name}"), instruction)
    _define(
        abs,
        lambda value: value if value == _Vector() else None,
        lambda _, builder, __, given: _call(builder, f"llvm.fabs.v{WIDTH}f64", _DOUBLES, *given),
        (_Vector,),
    )

    def indexed(pointer: Any, index: Any) -> bool:
        return isinstance(pointer, _Pointer) and index in (types.int64, types.uint64)

    def write(_: Any, builder: Any, __: Any, given: Any) -> None:
        builder.store(given[2], builder.gep(given[0], [given[1]]), align=8)

    for operation in (operator.add, operator.iadd):
        _define(
            operation,
            lambda pointer, index: pointer if indexed(pointer, index) else None,
            lambda _, builder, __, given: builder.gep(given[0], [given[1]]),
            (_Pointer, types.Integer),
        )
    _define(
        operator.getitem,
        lambda pointer, index: pointer.dtype if indexed(pointer, index) else None,
        lambda _, builder, __, given: builder.load(builder.gep(given[0], [given[1]]), align=8),
        (_Pointer, types.Integer),
    )
    _define(
        operator.setitem,
        lambda pointer, i, value: (
            types.none if indexed(pointer, i) and value == pointer.dtype else None
        ),
        write,
        (_Pointer, types.Integer, types.Any),
    )


def _pointer(_: Any, array: Any) -> Any:
    """To the first entry of a contiguous array."""

    def build(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return context.make_array(array)(context, builder, given[0]).data

    return (_Pointer(array.dtype)(array), build) if array.layout == "C" else None


def _aligned(_: Any, pointer: Any) -> Any:
    """The next cache line: a vector that spans one more takes longer to move."""

    def build(_: Any, builder: Any, __: Any, given: Any) -> Any:
        short = builder.and_(builder.neg(builder.ptrtoint(given[0], _LONG)), _LONG(8 * LINE - 1))
        return builder.gep(given[0], [builder.lshr(short, _LONG(3))])

    return pointer(pointer), build


def _cast_to(dtype: Any) -> Any:
    def cast(_: Any, pointer: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            return builder.bitcast(given[0], context.get_value_type(signature.return_type))

        return _Pointer(dtype)(pointer), build

    return intrinsic(cast)


def _full(_: Any, value: Any) -> Any:
    return _Vector()(types.float64), lambda _, builder, __, given: _repeated(builder, given[0])


def _larger(_: Any, one: Any, other: Any) -> Any:
    """Lane by lane. Where either is NaN, the second."""

    def build(_: Any, builder: Any, __: Any, given: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *given), *given)

    return one(one, other), build


def _across(combine: Callable[[Any, Any, Any], Any]) -> Any:
    """One number from a vector, by combining its halves in an order that is the same everywhere."""

    def reduce(_: Any, vector: Any) -> Any:
        def build(_: Any, builder: Any, __: Any, given: Any) -> Any:
            values, width = given[0], WIDTH
            while width := width // 2:
                halves = (ir.VectorType(_LANE, width)([*range(i, i + width)]) for i in (0, width))
                values = combine(
                    builder, *(builder.shuffle_vector(values, values, h) for h in halves)
                )
            return builder.extract_element(values, _LANE(0))

        return types.float64(vector), build

    return intrinsic(reduce)


def _mask(builder: Any, count: Any) -> Any:
    count = builder.select(builder.icmp_signed("<", count, _LONG(WIDTH)), count, _LONG(WIDTH))
    lanes = _repeated(builder, builder.trunc(count, _LANE))
    return builder.icmp_signed("<", _HALVES([*range(WIDTH)]), lanes)


def _load(_: Any, pointer: Any, count: Any) -> Any:
    """The next `count` numbers, or WIDTH of them if there are more. Other lanes are 0."""

    def build(_: Any, builder: Any, __: Any, given: Any) -> Any:
        address = builder.bitcast(given[0], _DOUBLES.as_pointer())
        arguments = address, _LANE(8), _mask(builder, given[1]), _DOUBLES(None)
        return _call(builder, f"llvm.masked.load.v{WIDTH}f64.p0", _DOUBLES, *arguments)

    return _Vector()(pointer, types.int64), build


def _store(_: Any, pointer: Any, count: Any, values: Any) -> Any:
    """Write no more than `count` lanes."""

    def build(context: Any, builder: Any, _: Any, given: Any) -> Any:
        address = builder.bitcast(given[0], _DOUBLES.as_pointer())
        arguments = given[2], address, _LANE(8), _mask(builder, given[1])
        _call(builder, f"llvm.masked.store.v{WIDTH}f64.p0", ir.VoidType(), *arguments)
        return context.get_dummy_value()

    return types.none(pointer, types.int64, values), build


def _pack(_: Any, pointer: Any, values: Any) -> Any:
    """Write a vector in half the room, to six digits. Unlike a float32, it keeps its range."""

    def build(context: Any, builder: Any, _: Any, given: Any) -> Any:
        rounded = builder.add(builder.bitcast(given[1], _LONGS), _LONGS([2**31] * WIDTH))
        upper = builder.trunc(builder.lshr(rounded, _LONGS([32] * WIDTH)), _HALVES)
        builder.store(upper, builder.bitcast(given[0], _HALVES.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.none(pointer, values), build


def _unpack(_: Any, pointer: Any) -> Any:
    def build(_: Any, builder: Any, __: Any, given: Any) -> Any:
        upper = builder.load(builder.bitcast(given[0], _HALVES.as_pointer()), align=8)
        whole = builder.shl(builder.zext(upper, _LONGS), _LONGS([32] * WIDTH))
        return builder.bitcast(whole, _DOUBLES)

    return _Vector()(pointer), build


_operators()
pointer: Any = intrinsic(_pointer)
aligned: Any = intrinsic(_aligned)
vectors: Any = _cast_to(_Vector())
numbers: Any = _cast_to(types.float64)
integers: Any = _cast_to(types.int64)
full: Any = intrinsic(_full)
larger: Any = intrinsic(_larger)
total: Any = _across(lambda builder, a, b: builder.fadd(a, b))
largest: Any = _across(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
pack: Any = intrinsic(_pack)
unpack: Any = intrinsic(_unpack)
