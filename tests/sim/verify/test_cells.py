"""The cell models against the RTL that they stand for, through real synthesis and routing."""

import json
import random

import pytest
from amaranth.back import rtlil
from amaranth.hdl import Array, Cat, ClockDomain, Module, Signal
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator

from ledloom_gateware.support.toolchain import run_tool
from ledloom_sim.verify.netlist import ecp5, ice40, icestorm
from ledloom_sim.verify.netlist.cells import read_routed
from ledloom_sim.verify.netlist.configuration import Ice40Configuration
from ledloom_sim.verify.netlist.fabric import PLL_NET, Fabric, Gate

pytestmark = pytest.mark.slow

#: Each family's tools, and a memory of each shape that its block RAM has: (width, depth, lanes).
FAMILIES = {
    "ice40": (
        ["--hx8k", "--package", "ct256", "--asc", "top.asc"],
        [(16, 256, 4), (8, 512, 1), (4, 1024, 1), (2, 2048, 1)],
    ),
    "ecp5": (
        ["--25k", "--package", "CABGA381"],
        [(1, 16384, 1), (2, 8192, 1), (4, 4096, 1), (9, 2048, 1), (18, 1024, 2), (36, 512, 4)],
    ),
}


def sampler(family):
    """A design with some of everything, whose output is one of its results. Also its ports."""
    m, generator = Module(), random.Random(0)
    m.domains.sync = domain = ClockDomain(reset_less=True)
    widths = {"data": 36, "places": 28, "enables": 6, "choice": 4}
    data, places, enables, choice = (Signal(width, name=name) for name, width in widths.items())
    results = []
    for width, depth, lanes in FAMILIES[family][1]:
        init = [generator.getrandbits(width) for _ in range(depth)]
        m.submodules += (ram := Memory(shape=width, depth=depth, init=init))
        write, read = ram.write_port(granularity=width // lanes), ram.read_port()
        m.d.comb += [write.addr.eq(places[:14]), write.data.eq(data), write.en.eq(enables)]
        m.d.comb += [read.addr.eq(places[14:]), read.en.eq(enables[4])]
        results.append(read.data)
    m.submodules += (small := Memory(shape=4, depth=16, init=generator.sample(range(16), 16)))
    write, read = small.write_port(), small.read_port(domain="comb")
    m.d.comb += [write.addr.eq(places), write.data.eq(data), write.en.eq(enables[0])]
    m.d.comb += read.addr.eq(places[14:])
    total = Signal(20)
    with m.If(enables[:3] == 0):
        m.d.sync += total.eq(0x5A5A5)
    with m.Elif(enables[5]):
        m.d.sync += total.eq(total + data - places)
    results += [read.data, total, Cat(data < places, data.bit_select(places[:5], 1))]
    result = Signal(36)
    m.d.comb += result.eq(Array(results)[choice % len(results)])
    return m, [domain.clk, data, places, enables, choice, result]


def stimulus():
    """Values for each cycle. Few addresses are used, so that what is written is read again."""
    generator = random.Random(1)
    addresses = [generator.getrandbits(14) for _ in range(6)]
    addresses += [addresses[0] ^ 1 << bit for bit in range(14)]
    for _ in range(1000):
        places = generator.choice(addresses) | generator.choice(addresses) << 14
        yield generator.getrandbits(36), places, generator.getrandbits(6), generator.randrange(10)


def run(design, clock, inputs, output):
    results = []

    async def drive(ctx):
        for values in stimulus():
            for port, value in zip(inputs, values, strict=True):
                ctx.set(port, value)
            ctx.set(clock, 1)
            ctx.set(clock, 0)
            results.append(ctx.get(output))

    simulator = Simulator(design)
    simulator.add_testbench(drive)
    simulator.run()
    return results


def route(family, folder):
    """The routed cells, and the site of each bit of each port."""
    m, ports = sampler(family)
    (folder / "top.il").write_text(rtlil.convert(m, ports=ports))
    run_tool(["yosys", "-q", "-p", f"read_rtlil top.il; synth_{family} -json top.json"], folder)
    place = ["-q", "--json", "top.json", "--write", "routed.json", "--timing-allow-fail"]
    run_tool([f"nextpnr-{family}", *place, *FAMILIES[family][0]], folder)
    routed = (folder / "routed.json").read_bytes()
    cells, (module,) = read_routed(routed), json.loads(routed)["modules"].values()
    pads = [cell for cell in cells if cell.kind in ("SB_IO", "TRELLIS_IO")]
    sites = {pad.nets.get("PACKAGE_PIN", pad.nets.get("B")): pad.site for pad in pads}
    return cells, [[sites[bit] for bit in module["ports"][port.name]["bits"]] for port in ports]


def run_cells(family, cells, sites):
    [clock_site], *inputs, outputs = sites
    (pad,) = (cell for cell in cells if cell.site == clock_site)
    clock = {pad.nets.get("D_IN_0", pad.nets.get("O")): Gate.buffer(PLL_NET)}
    fabric = Fabric(cells, family.MODELS, family.clock_gates(cells) | clock)
    ports = [Cat(fabric.pads[site].i for site in port) for port in inputs]
    return run(fabric, fabric.pll_output, ports, Cat(fabric.pads[site].o for site in outputs))


def run_rtl(family):
    m, (clock, *inputs, output) = sampler(family)
    results = run(m, clock, inputs, output)
    assert len(set(results)) > 200
    return results


def test_the_ecp5s_cells_do_what_the_rtl_does(tmp_path):
    cells, sites = route("ecp5", tmp_path)
    widths = {cell.number("DATA_WIDTH_A") for cell in cells if cell.kind == "DP16KD"}
    assert widths == {1, 2, 4, 9, 18, 36}
    assert {cell.parameters.get("MODE") for cell in cells} >= {"CCU2", "DPRAM"}
    assert run_cells(ecp5, cells, sites) == run_rtl("ecp5")


def test_the_ice40s_cells_do_what_the_rtl_does_as_routed_and_as_configured(
    tmp_path, icestorm_database
):
    cells, sites = route("ice40", tmp_path)
    modes = {cell.number("READ_MODE") for cell in cells if cell.kind == "ICESTORM_RAM"}
    assert modes == {0, 1, 2, 3}
    wanted = run_rtl("ice40")
    assert run_cells(ice40, cells, sites) == wanted
    configuration = Ice40Configuration.read((tmp_path / "top.asc").read_bytes())
    configured = icestorm.read_cells(configuration, icestorm_database("8k"))
    assert run_cells(ice40, configured, sites) == wanted
