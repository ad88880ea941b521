"""Walks Pyomo expressions into CasADi, substituting the variables that an equation defines."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import casadi as ca
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.expr import numeric_expr as nodes

from pyplant.errors import InputError

# SX.binary and SX.unary skip CasADi's overload search, and are six times faster than its operators.
_binary, _unary = ca.SX.binary, ca.SX.unary

_FUNCTIONS = {
    name: getattr(ca, f"OP_{name.upper()}")
    for name in "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh".split()
} | {"abs": ca.OP_FABS}

_OPERATORS = (
    (nodes.SumExpression, ca.OP_ADD),
    (nodes.ProductExpression, ca.OP_MUL),
    (nodes.DivisionExpression, ca.OP_DIV),
)


class Walker:
    """Call it on a Pyomo expression. `leaf` supplies the CasADi form of a variable or a mutable parameter."""

    def __init__(self, leaf: Callable[[Any], ca.SX]) -> None:
        self._leaf = leaf
        self._numbers: dict[float, ca.SX] = {}
        self._seen: dict[int, tuple[ca.SX, Any]] = {}
        self._rules: dict[type, Callable[[Any], ca.SX]] = {}

    def __call__(self, node: Any) -> ca.SX:
        kind = type(node)
        if kind in native_numeric_types:
            if node not in self._numbers:
                self._numbers[node] = ca.SX(float(node))
            return self._numbers[node]
        if seen := self._seen.get(id(node)):
            return seen[0]
        if kind not in self._rules:
            self._rules[kind] = self._rule_for(node)
        result = self._rules[kind](node)
        self._seen[id(node)] = result, node  # holding the node keeps its id from being reused
        return result

    def replace(self, node: Any, result: ca.SX) -> None:
        """From now on `result` stands for `node`."""
        self._seen[id(node)] = result, node

    def _rule_for(self, node: Any) -> Callable[[Any], ca.SX]:
        if node.is_named_expression_type():
            return lambda named: self(named.expr)
        if not node.is_expression_type():
            return lambda leaf: self(leaf()) if leaf.is_constant() else self._leaf(leaf)
        for kind, operator in _OPERATORS:
            if isinstance(node, kind):
                return self._folding(operator)
        if isinstance(node, nodes.NegationExpression):
            return lambda negation: _unary(ca.OP_NEG, self(negation.args[0]))
        if isinstance(node, nodes.PowExpression):
            return lambda power: _binary(ca.OP_POW, *map(self, power.args))
        return self._function

    def _folding(self, operator: int) -> Callable[[Any], ca.SX]:
        return lambda node: reduce(lambda a, b: _binary(operator, a, b), [self(a) for a in node.args or (0,)])

    def _function(self, node: Any) -> ca.SX:
        name = node.getname()
        if name == "log10":
            return ca.log10(self(node.args[0]))
        if name not in _FUNCTIONS:
            raise InputError(f"An equation uses {name}, which is not smooth; use pyplant.core.smooth instead.")
        return _unary(_FUNCTIONS[name], self(node.args[0]))
