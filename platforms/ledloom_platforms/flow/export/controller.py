"""A board's controller as one vendor-neutral Verilog module."""

from collections.abc import Iterator
from urllib.parse import quote

from amaranth.hdl import Module

from ledloom_gateware.controller import Controller, attach_link
from ledloom_gateware.links.base import Link
from ledloom_gateware.links.fifo import FtdiFifo
from ledloom_gateware.links.uart import Uart
from ledloom_gateware.spec.controller import ControllerSpec
from ledloom_gateware.spec.link import LinkSpec
from ledloom_gateware.support.toolchain import Progress

from ..names import identifier
from .module import ModulePort, write_module

__all__ = ["export_verilog", "module_name"]


def module_name(spec: ControllerSpec) -> str:
    return f"ledloom_{identifier(spec.name)}"


def export_verilog(
    spec: ControllerSpec, link_spec: LinkSpec | None, *, progress: Progress | None = None
) -> str:
    """The controller behind a ``uart`` or ``fifo`` link, or else behind two byte streams."""
    m, link = Module(), None
    if link_spec is not None:
        is_uart = link_spec.kind == "uart"
        link = Uart(spec.clock_hz, link_spec.baud) if is_uart else FtdiFifo(spec.clock_hz)
    m.submodules.controller = controller = Controller(spec)
    if link is not None:
        m.submodules.link = link
        attach_link(m, link, controller)
    ports = [*_link_ports(controller, link, link_spec), *_wall_ports(controller, spec)]
    # Names are quoted as in a URL, since tools read directives even in comments.
    title = f"The ledloom controller of board {quote(spec.name)}."
    return write_module(
        m, module_name(spec), ports, spec, title=title, notes=_notes(spec), progress=progress
    )


def _link_ports(
    controller: Controller, link: Link | None, spec: LinkSpec | None
) -> Iterator[ModulePort]:
    rx, tx = controller.rx, controller.tx
    if spec and isinstance(link, Uart):
        yield ModulePort(
            "uart_rx", True, link.rx, f"from the host, {spec.baud} baud 8N1; any timing"
        )
        yield ModulePort("uart_tx", False, link.tx, "to the host")
    elif isinstance(link, FtdiFifo):
        yield ModulePort("fifo_rxf_n", True, link.rxf_n, "the bridge's RXF#; any timing")
        yield ModulePort("fifo_txe_n", True, link.txe_n, "the bridge's TXE#; any timing")
        yield ModulePort("fifo_rd_n", False, link.rd_n, "the bridge's RD#")
        yield ModulePort("fifo_wr_n", False, link.wr_n, "the bridge's WR#")
        yield ModulePort("fifo_data_i", True, link.data_i, "what is on the data pins")
        yield ModulePort("fifo_data_o", False, link.data_o, "what to put on them")
        yield ModulePort("fifo_data_oe", False, link.data_oe, "high to drive them")
    else:
        yield ModulePort("rx_data", True, rx.payload, "a byte from the host")
        yield ModulePort("rx_valid", True, rx.valid, "keep high until the byte is taken")
        yield ModulePort("rx_ready", False, rx.ready, "with rx_valid at a clock edge: taken")
        yield ModulePort("tx_data", False, tx.payload, "a byte to the host")
        yield ModulePort("tx_valid", False, tx.valid, "stays high until the byte is taken")
        yield ModulePort("tx_ready", True, tx.ready, "with tx_valid at a clock edge: taken")
        yield ModulePort("link_error", True, controller.link_error, "a pulse is counted")


def _wall_ports(controller: Controller, spec: ControllerSpec) -> Iterator[ModulePort]:
    yield ModulePort("led_data", False, controller.data, "a bit for each strand")
    if spec.clock_pins:
        yield ModulePort("led_clock", False, controller.clock, "a bit for each clock pin")
    if spec.sync and spec.sync.role == "leader":
        yield ModulePort("sync_out", False, controller.sync_out, "the sync wire")
    elif spec.sync:
        yield ModulePort("sync_in", True, controller.sync_in, "the sync wire; any timing")


def _notes(spec: ControllerSpec) -> Iterator[str]:
    strand = clock = 0
    for output in spec.outputs:
        bits = f"led_data[{strand + len(output.lengths) - 1}:{strand}]"
        if output.clock_pins:
            bits += f", led_clock[{clock + len(output.clock_pins) - 1}:{clock}]"
        yield f"Output {quote(output.name)} ({quote(output.chip.name)}): {bits}"
        strand, clock = strand + len(output.lengths), clock + len(output.clock_pins)
