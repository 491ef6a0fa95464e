"""Integers of several machine words, which kernels use with the ordinary operators.

A kernel written for an int64 array also compiles for a `WideArray`, whose items are LLVM
integers of 128 bits or more. This is how one body of code is exact on any weights.
"""

from __future__ import annotations

import ctypes
import operator
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

from planarsp.errors import InexactError
from planarsp.runtime.jit import Array, by_type, intrinsic_for

Numbers: TypeAlias = Any
"""A one-dimensional int64 or float64 array, or a `WideArray`."""
Number: TypeAlias = Any
"""An item of `Numbers`."""

# Few widths, because each is compiled apart. The last spans the whole range of float64.
_WORDS = (1, 2, 4, 36, 72)
_INT64_INFINITY = (1 << 62) - 1  # two of them add without overflow
_INFINITE_TOP_WORD = 1 << 62  # of a wide integer, whose other words are then 0
_SPARE_BITS = 4  # for the sign, for infinity and for a sum of a few values


class WideType(types.Type):
    """numba's type for one wide integer."""

    ordered = True
    """False in a subclass that defines an order of its own."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(f"{type(self).__name__}{bits}")


class WideArrayType(types.Type):
    """numba's type for a `WideArray`. In compiled code it is an address and a size."""

    def __init__(self, dtype: WideType) -> None:
        self.dtype = dtype
        super().__init__(f"{dtype}[]")


_ARRAY_TYPES = {words: WideArrayType(WideType(64 * words)) for words in _WORDS}


class WideArray:
    """A row of `words` holds one two's complement integer, low word first."""

    def __init__(self, words: Array) -> None:
        self.words = np.ascontiguousarray(words, np.int64)

    @property
    def _numba_type_(self) -> WideArrayType:
        return _ARRAY_TYPES[self.words.shape[1]]

    @property
    def address(self) -> int:
        return int(self.words.ctypes.data)

    @property
    def size(self) -> int:
        return len(self.words)

    @property
    def itemsize(self) -> int:
        return 8 * self.words.shape[1]

    @property
    def bits(self) -> int:
        return 8 * self.itemsize

    def like(self, words: Array) -> WideArray:
        return WideArray(words)

    def __len__(self) -> int:
        return len(self.words)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, int | np.integer):
            return int.from_bytes(self.words[index].tobytes(), "little", signed=True)
        return self.like(self.words[index])

    def __setitem__(self, index: Any, value: WideArray | int) -> None:
        if isinstance(value, WideArray):
            self.words[index] = value.words
        else:
            raw = int(value).to_bytes(self.itemsize, "little", signed=True)
            self.words[index] = np.frombuffer(raw, np.int64)

    def copy(self) -> WideArray:
        return self.like(self.words.copy())

    def tolist(self) -> list[int]:
        raw = self.words.tobytes()
        step = self.itemsize
        starts = range(0, len(raw), step)
        return [int.from_bytes(raw[i : i + step], "little", signed=True) for i in starts]


def empty(size: int, bits: int) -> Numbers:
    """Allocate the narrowest array that computes safely with magnitudes below 2**bits."""
    if bits + _SPARE_BITS <= 64:
        return np.empty(size, np.int64)
    for words in _WORDS:
        if bits + _SPARE_BITS <= 64 * words:
            return WideArray(np.empty((size, words), np.int64))
    raise InexactError(f"exact arithmetic on these weights would need {bits:,} bits")


def empty_like(numbers: Numbers, size: int) -> Numbers:
    if isinstance(numbers, WideArray):
        return numbers.like(np.empty((size, numbers.words.shape[1]), np.int64))
    return np.empty(size, numbers.dtype)


def full_like(numbers: Numbers, size: int, value: Number) -> Numbers:
    result = empty_like(numbers, size)
    result[:] = value
    return result


def constants(like: Numbers, *values: int) -> Numbers:
    """Return Python integers in an array of this type, which is how wide ones reach a kernel."""
    result = empty_like(like, len(values))
    for at, value in enumerate(values):
        result[at] = value
    return result


def concatenate(parts: Sequence[Numbers]) -> Numbers:
    if isinstance(parts[0], WideArray):
        return parts[0].like(np.concatenate([part.words for part in parts]))
    return np.concatenate(parts)


def words_of(numbers: Numbers) -> Array:
    """Return a plain array, with a row of words for each wide integer."""
    return numbers.words if isinstance(numbers, WideArray) else numbers


def from_words(words: Array) -> Numbers:
    return WideArray(words) if words.ndim == 2 else words


def type_of(numbers: Numbers) -> tuple[Any, int]:
    """Return something that is equal for arrays that one compiled kernel takes."""
    return getattr(numbers, "dtype", None).__class__, numbers.itemsize


def room_in(numbers: Numbers) -> int:
    """Return the most bits of magnitude that integers of this type may have."""
    return numbers.bits - _SPARE_BITS if isinstance(numbers, WideArray) else 64 - _SPARE_BITS


def widened(numbers: Numbers, bits: int) -> Numbers:
    """Return the same finite integers with room for `bits`; the array itself if it has it."""
    if bits <= room_in(numbers):
        return numbers
    source = numbers.words if isinstance(numbers, WideArray) else numbers[:, None]
    result = empty(len(numbers), bits)
    result.words[:] = source[:, -1:] >> 63  # the sign fills the new words
    result.words[:, : source.shape[1]] = source
    return result


def converted(numbers: Numbers, like: Numbers) -> Numbers:
    """Return whole numbers that fit, and infinities, in the type of another array."""
    finite = is_finite(numbers)
    result: Numbers
    if not isinstance(numbers, WideArray):
        numbers = np.where(finite, numbers, 0).astype(np.int64, copy=False)
    if isinstance(like, WideArray):
        words = widened(numbers, room_in(like)).words
        result = WideArray(words[:, : like.words.shape[1]].copy())
    else:
        low = numbers.words[:, 0] if isinstance(numbers, WideArray) else numbers
        result = low.astype(like.dtype)
    result[~finite] = infinity(result)
    return result


def is_finite(numbers: Numbers) -> Array:
    if isinstance(numbers, WideArray):
        return numbers.words[:, -1] != _INFINITE_TOP_WORD
    return numbers != infinity(numbers)


def is_zero(numbers: Numbers) -> Array:
    if isinstance(numbers, WideArray):
        return np.asarray(~numbers.words.any(axis=1))
    return np.asarray(numbers == 0)


def is_negative(numbers: Numbers) -> Array:
    top_words = numbers.words[:, -1] if isinstance(numbers, WideArray) else numbers
    return top_words < 0


def infinity(numbers: Numbers) -> Number:
    """Return the value that stands for "no path" in an array of this type."""
    if isinstance(numbers, np.ndarray) and numbers.dtype.kind == "f":
        return np.inf
    if isinstance(numbers, WideArray):
        return 1 << (numbers.bits - 2)
    return _INT64_INFINITY


def address_of(numbers: Numbers) -> int:
    return numbers.address if isinstance(numbers, WideArray) else numbers.ctypes.data


def as_item(numbers: Numbers, value: int) -> Number:
    """In a kernel, a machine integer as the type of this array's items."""
    if isinstance(numbers, np.ndarray) and numbers.dtype.kind == "f":
        return float(value)
    return int(value)


def low_word(value: Number) -> int:
    """In a kernel, a number that is known to fit as an int64."""
    return int(value)


def is_clearly_finite(numbers: Numbers, value: Number) -> bool:
    """In a kernel, whether a value is neither infinity nor one that has drifted down from it."""
    return bool(value < infinity(numbers) / 2)


def extend(length: Number, other: Number, infinite: Number) -> Number:
    """In a kernel, add to a finite length one that may be infinite."""
    return infinite if other == infinite else length + other


# What follows teaches numba the two types.


@register_model(WideType)
class WideModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: WideType) -> None:
        super().__init__(manager, kind, ir.IntType(kind.bits))


@register_model(WideArrayType)
class WideArrayModel(models.StructModel):
    def __init__(self, manager: Any, kind: WideArrayType) -> None:
        super().__init__(manager, kind, [("address", types.intp), ("size", types.intp)])


@unbox(WideArrayType)
def _unbox(kind: WideArrayType, source: Any, boxer: Any) -> Any:
    array = cgutils.create_struct_proxy(kind)(boxer.context, boxer.builder)
    for name in ("address", "size"):
        field = boxer.pyapi.object_getattr_string(source, name)
        setattr(array, name, boxer.unbox(types.intp, field).value)
        boxer.pyapi.decref(field)
    return NativeValue(array._getvalue(), is_error=boxer.pyapi.c_api_error())


def resized(builder: Any, value: Any, bits: int) -> Any:
    """Return an LLVM integer extended by its sign, or cut down, to so many bits."""
    resize = builder.sext if value.type.width <= bits else builder.trunc
    return resize(value, ir.IntType(bits))


def _pointer(context: Any, builder: Any, kind: WideArrayType, array: Any, index: Any) -> Any:
    index = resized(builder, index, 64)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, builder.extract_value(array, 1))
    item = ir.IntType(kind.dtype.bits).as_pointer()
    return builder.gep(builder.inttoptr(builder.extract_value(array, 0), item), [index])


@intrinsic
def _load(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, array, *args), align=8)

    return array.dtype(array, index), generate


@intrinsic
def _store(typing_context: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _pointer(context, builder, array, args[0], args[1])
        builder.store(resized(builder, args[2], array.dtype.bits), pointer, align=8)
        return context.get_dummy_value()

    return types.void(array, index, value), generate


@intrinsic
def _as_wide(typing_context: Any, array: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return resized(builder, args[1], array.dtype.bits)

    return array.dtype(array, value), generate


@intrinsic
def _as_int64(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return resized(builder, args[0], 64)

    return types.int64(value), generate


def _view_at(like: Numbers, address: int, size: int) -> Numbers:
    memory: Any = (ctypes.c_byte * int(size * like.itemsize)).from_address(int(address))
    if isinstance(like, WideArray):
        words = np.frombuffer(memory, np.int64)
        return like.like(words.reshape(size, like.words.shape[1]))
    return np.frombuffer(memory, like.dtype).view(type(like))


@intrinsic_for(_view_at)
def numbers_at(typing_context: Any, like: Any, address: Any, size: Any) -> Any:
    """In a kernel, the contiguous array of this type at an address. The caller keeps it alive."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if isinstance(like, WideArrayType):
            return builder.insert_value(builder.insert_value(args[0], args[1], 0), args[2], 1)
        array = context.make_array(like)(context, builder, args[0])
        array.data = builder.inttoptr(args[1], array.data.type)
        array.nitems = args[2]
        array.shape = cgutils.pack_array(builder, [args[2]])
        if context.enable_nrt:  # the result shares the owner of `like`, and will release it
            context.nrt.incref(builder, like, args[0])
        return array._getvalue()

    return like(like, types.int64, types.int64), generate


def _define_operator(operators: tuple[Any, ...], instruction: str) -> None:
    """Map Python operators to an LLVM instruction, or to a comparison given by its symbol."""
    compares = not instruction.isalpha()
    needs_order = instruction.startswith(("<", ">"))

    @intrinsic
    def apply(typing_context: Any, left: Any, right: Any) -> Any:
        kind = left if isinstance(left, WideType) else right

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            operands = [resized(builder, value, kind.bits) for value in args]
            if compares:
                return builder.icmp_signed(instruction, *operands)
            return getattr(builder, instruction)(*operands)

        return (types.boolean if compares else kind)(left, right), generate

    def choose(left: Any, right: Any) -> Any:
        # The operands must be of one wide type, or one of them a machine integer.
        others = {kind for kind in (left, right) if not isinstance(kind, types.Integer)}
        if len(others) != 1:
            return None
        (kind,) = others
        if not isinstance(kind, WideType) or (needs_order and not kind.ordered):
            return None
        return lambda left, right: apply(left, right)

    for python_operator in operators:
        by_type(python_operator)(choose)


_define_operator((operator.add, operator.iadd), "add")
_define_operator((operator.sub, operator.isub), "sub")
_define_operator((operator.mul,), "mul")
_define_operator((operator.lshift,), "shl")
_define_operator((operator.rshift,), "ashr")
_define_operator((operator.lt,), "<")
_define_operator((operator.le,), "<=")
_define_operator((operator.gt,), ">")
_define_operator((operator.ge,), ">=")
_define_operator((operator.eq,), "==")
_define_operator((operator.ne,), "!=")


@by_type(operator.getitem)
def _getitem(array: Any, index: Any) -> Any:
    if isinstance(array, WideArrayType) and isinstance(index, types.Integer):
        return lambda array, index: _load(array, index)
    return None


@by_type(operator.setitem)
def _setitem(array: Any, index: Any, value: Any) -> Any:
    if isinstance(array, WideArrayType) and isinstance(value, WideType | types.Integer):
        return lambda array, index, value: _store(array, index, value)
    return None


@by_type(infinity)
def _infinity(numbers: Any) -> Any:
    if isinstance(numbers, WideArrayType):
        shift = numbers.dtype.bits - 2
        return lambda numbers: _as_wide(numbers, 1) << shift
    value = np.inf if numbers.dtype == types.float64 else _INT64_INFINITY
    return lambda numbers: value


@by_type(as_item)
def _as_item(numbers: Any, value: Any) -> Any:
    if isinstance(numbers, WideArrayType):
        return lambda numbers, value: _as_wide(numbers, value)
    convert = np.float64 if numbers.dtype == types.float64 else np.int64
    return lambda numbers, value: convert(value)


@by_type(low_word)
def _low_word(value: Any) -> Any:
    return lambda value: _as_int64(value)


@by_type(is_clearly_finite)
def _is_clearly_finite(numbers: Any, value: Any) -> Any:
    if numbers.dtype == types.int64:
        return lambda numbers, value: value < _INT64_INFINITY // 2
    # Only int64 drifts. Sums of wide integers restore their infinity, and floats keep theirs.
    return lambda numbers, value: value != infinity(numbers)


@by_type(extend)
def _extend(length: Any, other: Any, infinite: Any) -> Any:
    if isinstance(length, types.Float):
        return lambda length, other, infinite: length + other
    return lambda length, other, infinite: infinite if other == infinite else length + other
