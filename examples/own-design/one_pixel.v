// A core that is not ledloom's, and a bench that only dumps its pin. test_own_design.py judges it.
`timescale 1ns / 1ps

module one_pixel (input clk, output reg pin = 0);
  localparam [23:0] PIXEL = 24'h12A00F;
  reg [3:0] phase = 0;
  reg [8:0] place = 24;
  always @(posedge clk) begin
    phase <= phase == 14 ? 0 : phase + 1;
    if (phase == 14) place <= place + 1;
    pin <= place < 24 && phase < (PIXEL[23-place] ? 10 : 4);
  end
endmodule

module bench;
  reg clk = 0;
  always #41.667 clk = !clk;
  wire pin;
  one_pixel core (clk, pin);
  initial begin
    $dumpfile("pins.vcd");
    $dumpvars(1, pin);
    #1200000 $finish;
  end
endmodule
