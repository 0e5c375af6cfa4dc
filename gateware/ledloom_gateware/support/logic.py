"""Small pieces of logic that several components share."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

__all__ = ["at_least", "delayed", "look_up", "one_of", "reached"]


def delayed(m: Module, value: Value, cycles: int, name: str) -> Value:
    """``value`` as it was ``cycles`` cycles ago."""
    for cycle in range(cycles):
        register = Signal(value.shape(), name=f"{name}_{cycle + 1}")
        m.d.sync += register.eq(value)
        value = register
    return value


def look_up(m: Module, index: Value, entries: list[int], width: int, name: str) -> Signal:
    """``entries[index]``, as plain gates: synthesis would spend a block RAM on a `Switch`."""
    entry = Signal(width, name=name)
    padded = [entries[min(number, len(entries) - 1)] for number in range(1 << len(index))]
    for place in range(width):
        column = sum((value >> place & 1) << number for number, value in enumerate(padded))
        m.d.comb += entry[place].eq(Const(column, len(padded)).bit_select(index, 1))
    return entry


def one_of(selects: Value, values: list[Value]) -> Value:
    """The value whose bit in ``selects`` is set, or zero if none is."""
    chosen = Const(0)
    for select, value in zip(selects, values, strict=True):
        chosen |= Mux(select, value, 0)
    return chosen


def reached(counter: Value, count: int) -> Value:
    """True for the first time when a rising ``counter`` gets to ``count``.

    Only the ones of ``count`` are looked at, which takes half the logic of an equality. It is
    never true below ``count``, and may or may not be above it.
    """
    assert 0 <= count < 1 << len(counter)
    return Cat(bit for place, bit in enumerate(counter) if count >> place & 1).all()


def at_least(value: Value, bound: int) -> Value:
    """``value >= bound`` as plain gates, where synthesis would spend a carry cell on each bit."""
    assert 0 <= bound < 1 << len(value)
    result = Const(1)
    for place, bit in enumerate(value):
        result = bit & result if bound >> place & 1 else bit | result
    return result
