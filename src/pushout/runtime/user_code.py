"""Users' functions, compiled afresh with every check on and Numba's silent surprises refused."""

import operator
from types import CellType, FunctionType, ModuleType
from typing import Any

from numba.core import errors, ir, rewrites, types
from numba.core.dispatcher import Dispatcher

from pushout.runtime.compilers import helper
from pushout.runtime.fingerprint import is_user_code, names_in


def compile_user_function(function: FunctionType, edition: str, done: dict[Any, Any]) -> Any:
    """A copy that sees its globals as they are now, and copies of the functions that it calls.

    Numba freezes globals at the first compilation, so the original could not serve two editions.
    """
    if function in done:
        return done[function]
    names = names_in(function.__code__)

    def adopted(value: Any, within: tuple[ModuleType, ...] = ()) -> Any:
        value = value.py_func if isinstance(value, Dispatcher) and is_user_code(value) else value
        if isinstance(value, FunctionType) and is_user_code(value):
            return compile_user_function(value, edition, done)
        if isinstance(value, ModuleType) and is_user_code(value) and value not in within:
            module = ModuleType(value.__name__)
            used = vars(value).keys() & names
            vars(module).update({key: adopted(vars(value)[key], (*within, value)) for key in used})
            return module
        return value

    scope = dict(function.__globals__)
    cells = tuple(CellType() for _ in function.__closure__ or ())
    copy = FunctionType(function.__code__, scope, None, function.__defaults__, cells)
    # Cached code imports its function's module by name, and a cluster's worker lacks the user's.
    copy.__qualname__, copy.__module__ = f"{function.__qualname__}_{edition}", __name__
    vars(copy)["is_user_code"] = True
    done[function] = helper(copy, checked=True, is_users=True)
    scope.update({name: adopted(scope[name]) for name in names if name in scope})
    for cell, original in zip(cells, function.__closure__ or (), strict=True):
        cell.cell_contents = adopted(original.cell_contents)
    return done[function]


@rewrites.register_rewrite("after-inference")
class _Surprises(rewrites.Rewrite):
    """Rewrites nothing: it stops where compiled code would differ from Python without a word."""

    def match(self, function: Any, block: Any, typemap: Any, calltypes: Any) -> bool:
        if hasattr(function.func_id.func, "is_user_code"):
            for store in block.find_insts(ir.SetAttr):
                _check_store(store, calltypes[store].args[1], typemap[store.value.name])
            for kind, power in (("binop", operator.pow), ("inplace_binop", operator.ipow)):
                for expression in block.find_exprs(kind):
                    if expression.fn is power:
                        _check_power(expression, typemap)
        return False


def _check_store(store: Any, field: Any, value: Any) -> None:
    if isinstance(field, types.Boolean) and not isinstance(value, types.Boolean):
        cause = "holds True or False; start it as a number, such as 0"
    elif isinstance(field, types.Integer) and isinstance(value, types.Float):
        cause = "holds whole numbers; start it as a float, such as 0.0"
    else:
        return
    raise errors.TypingError(f"'{store.attr}' {cause}", loc=store.loc)


def _check_power(power: Any, typemap: Any) -> None:
    base, exponent = typemap[power.lhs.name], typemap[power.rhs.name]
    whole = isinstance(base, types.Integer) and isinstance(exponent, types.Integer)
    if whole and getattr(exponent, "literal_value", -1) < 0:
        cause = "a whole number to a negative power would be 0; write 2.0 ** n, or 1 << n"
        raise errors.TypingError(cause, loc=power.loc)
