"""Teaches Numba about `Native` objects: each is a pointer to a block of 64-bit words."""

import inspect
import operator
from functools import cache
from types import FunctionType
from typing import Any

import numba
from llvmlite import ir
from numba.core import errors, types
from numba.core.datamodel import models, register_default
from numba.core.imputils import builtin_registry
from numba.core.typing import templates
from numba.cpython.unsafe.numbers import leading_zeros
from numba.extending import intrinsic, overload, type_callable

from pushout.runtime import native_memory as memory
from pushout.runtime.compilers import entry_point, own_helper
from pushout.runtime.fingerprint import fingerprint, is_user_code
from pushout.runtime.primitives import (
    Layout,
    highest_bit,
    jump,
    prefetch,
    rarely,
    renew,
    row_width,
    scanned,
)
from pushout.runtime.user_code import compile_user_function

_BLOCK = memory.WORD.as_pointer()
_NUMBERS = {bool: types.boolean, int: types.int64, float: types.float64}


class NativeType(types.Type):
    def __init__(self, layout: Layout) -> None:
        self.cls, fields, self.edition = layout
        self.unseen = {name for name, kind in fields if kind is None}
        self.fields: dict[str, tuple[Any, int]] = {}  # name -> (type, first word)
        words = 0
        for name, kind in fields:
            if kind is not None:
                self.fields[name] = (field := _type_of(kind, self.cls._checked)), words
                words += 1 + getattr(field, "ndim", 0)
        self.width = row_width(words)
        self._user_functions: dict[Any, Any] = {}
        # The name goes into symbols and cache keys, so it must change whenever the code does.
        digest = fingerprint(self.cls, str(self.fields), sorted(self.unseen))
        super().__init__(f"{self.cls.__name__}_{digest}")

    def member(self, name: str) -> Any:
        """The class's attribute, unless the object hides it with one that cannot be compiled."""
        return None if name in self.unseen else inspect.getattr_static(self.cls, name, None)

    def dispatcher(self, function: FunctionType) -> Any:
        if is_user_code(function):
            return compile_user_function(function, self.edition, self._user_functions)
        return own_helper(function, self.cls._checked)


_native_type = cache(NativeType)


def _type_of(kind: Any, checked: bool) -> Any:
    if kind in _NUMBERS:
        return _NUMBERS[kind]
    if isinstance(kind[0], type):
        return _native_type(kind)
    dtype, dimensions, writeable = kind
    array = types.Array if checked else memory.DirectArray
    return array(numba.from_dtype(dtype), dimensions, "C", readonly=not writeable)


@register_default(NativeType)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, native: NativeType) -> None:
        super().__init__(manager, native, _BLOCK)


@overload(highest_bit, strict=False)
def _highest_bit(value: Any) -> Any:
    return lambda value: 63 - leading_zeros(value)


@type_callable(scanned)
def _scanned_type(context: Any) -> Any:
    return lambda used, width: types.int64(types.int64, types.int64)


@builtin_registry.lower(scanned, types.int64, types.int64)
def _scanned(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return arguments[1]


@type_callable(rarely)
def _rarely_type(context: Any) -> Any:
    return lambda condition: types.boolean(condition)


@builtin_registry.lower(rarely, types.Any)
def _rarely(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    condition = context.is_true(builder, signature.args[0], arguments[0])
    bit = condition.type
    expect = builder.module.declare_intrinsic(
        "llvm.expect", [bit], ir.FunctionType(bit, [bit, bit])
    )
    return builder.call(expect, [condition, bit(0)])


def _invoke(context: Any, builder: Any, function: Any, signature: Any, arguments: Any) -> Any:
    implementation = context.get_function(function, signature)
    context.add_linking_libs(getattr(implementation, "libs", ()))
    return implementation(builder, arguments)


def _widened(argument: Any) -> Any:
    """One version of a method serves all integers, as in Python, whatever array they came from."""
    return types.int64 if isinstance(argument, types.Integer) else types.unliteral(argument)


@cache
def _method(native: NativeType, name: str) -> Any:
    function = types.Dispatcher(native.dispatcher(native.member(name)))

    class Method(templates.AbstractTemplate):
        key = (native, name)

        def generic(self, arguments: Any, keywords: Any) -> Any:
            widened = (native, *map(_widened, arguments))
            return function.get_call_type(self.context, widened, keywords).as_method()

    @builtin_registry.lower(Method.key, native, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _invoke(context, builder, function, signature, arguments)

    return types.BoundFunction(Method, native)


def _getter(typing: Any, native: NativeType, name: str) -> tuple[Any, Any]:
    function = types.Dispatcher(native.dispatcher(native.member(name).fget))
    return function, function.get_call_type(typing, (native,), {})


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = NativeType

    def generic_resolve(self, native: NativeType, name: str) -> Any:
        if name in native.fields:
            return native.fields[name][0]
        member = native.member(name)
        if isinstance(member, FunctionType):
            return _method(native, name)
        if isinstance(member, property):
            return _getter(self.context, native, name)[1].return_type
        if isinstance(member, staticmethod):
            return types.Dispatcher(native.dispatcher(member.__func__))  # type: ignore[arg-type]
        if type(member) in _NUMBERS:
            return _NUMBERS[type(member)]
        if name in native.unseen or hasattr(native.cls, name):
            raise errors.TypingError(f"'{name}' must be a number or a NumPy array")
        raise errors.TypingError(f"{native.cls.__name__} has no attribute '{name}'")


@builtin_registry.lower_getattr_generic(NativeType)
def _load(context: Any, builder: Any, native: NativeType, block: Any, name: str) -> Any:
    if name not in native.fields:
        member = native.member(name)
        if isinstance(member, property):
            function, signature = _getter(context.typing_context, native, name)
            return _invoke(context, builder, function, signature, [block])
        if isinstance(member, staticmethod):
            return context.get_dummy_value()
        return context.get_constant(_NUMBERS[type(member)], member)
    field, index = native.fields[name]
    if isinstance(field, NativeType):
        return builder.inttoptr(memory.load_fixed(builder, block, index), _BLOCK)
    if isinstance(field, types.Array):
        return memory.load_array(context, builder, block, index, field)
    return memory.load_number(context, builder, block, index, field, native.name)


@builtin_registry.lower_setattr_generic(NativeType)
def _store(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    native, (block, value) = signature.args[0], arguments
    field, index = native.fields.get(name, (None, 0))
    if field not in _NUMBERS.values():
        raise errors.TypingError(f"'{name}' of {native.cls.__name__} cannot be assigned to")
    memory.store_number(builder, block, index, field, native.name, value)


@type_callable(operator.getitem)
def _member_type(context: Any) -> Any:
    def typer(pool: Any, index: Any) -> Any:
        if isinstance(pool, NativeType) and "blank" in pool.fields:
            return pool.fields["blank"][0](pool, types.int64)
        return None

    return typer


@builtin_registry.lower(operator.getitem, NativeType, types.Integer)
def _member(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    native, (block, index) = signature.args[0], arguments
    rows, width = _load(context, builder, native, block, "rows"), native.fields["blank"][0].width
    return memory.row_of(context, builder, native.fields["rows"][0], rows, index, width)


@type_callable(renew)
@type_callable(prefetch)
def _on_member_type(context: Any) -> Any:
    return lambda pool, index: types.none(pool, types.int64)


@builtin_registry.lower(renew, NativeType, types.Integer)
def _renew(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0].fields["blank"][0]
    blank = _load(context, builder, signature.args[0], arguments[0], "blank")
    member = _member(context, builder, signature, arguments)
    for name, (field, index) in kind.fields.items():
        if field in _NUMBERS.values():
            value = _load(context, builder, kind, blank, name)
            memory.store_number(builder, member, index, field, kind.name, value)
    return context.get_dummy_value()


@builtin_registry.lower(prefetch, NativeType, types.Integer)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    native, (block, index) = signature.args[0], arguments
    memory.prefetch_row(
        builder, block, native.fields["rows"][1], index, native.fields["blank"][0].width
    )
    return context.get_dummy_value()


@type_callable(jump)
def _jump_type(context: Any) -> Any:
    return lambda dispatch, index, argument: types.int64(dispatch, types.int64, types.int64)


@builtin_registry.lower(jump, NativeType, types.Integer, types.Integer)
def _jump(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    native, (block, index, argument) = signature.args[0], arguments
    table = _load(context, builder, native, block, "table")
    row = memory.row_of(context, builder, native.fields["table"][0], table, index, 2)
    code, owner = (memory.load_fixed(builder, row, place) for place in (0, 1))
    return memory.call_at(context, builder, code, [owner, argument])


def method_entry_point(layout: Layout, method: str) -> Any:
    """A compiled function of a block's address and one integer, which calls the method."""
    native = _native_type(layout)
    function = native.dispatcher(native.member(method))

    @intrinsic
    def at(typing: Any, address: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], _BLOCK)

        return native(address), build

    def enter(address: int, argument: int) -> Any:
        return function(at(address), argument)

    enter.__name__ = native.cls.__name__
    enter.__qualname__ = f"{native.name}_{_lowering_digest()}.{method}"
    return entry_point(enter)


@cache
def _lowering_digest() -> str:
    attributes = (_load, _store, _Attributes, compile_user_function)
    primitives = (_member, _renew, _prefetch, _jump, _scanned, _rarely)
    return fingerprint(attributes, primitives, memory.get_element, memory.set_element)
