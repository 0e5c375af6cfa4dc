// Watches a one-wire strand. Times are the datasheet's, in nanoseconds. `matched` rises once a
// frame has held the EXPECTED bits, and it is an error for any later frame to differ.
module ledloom_one_wire_monitor #(
    parameter NAME = "", BITS = 1, INVERTED = 0,
    parameter [BITS-1:0] EXPECTED = 0,
    parameter real T0H_MIN = 0, T0H_MAX = 0, T1H_MIN = 0, T1H_MAX = 0,
    parameter real T0L_MIN = 0, T0L_MAX = 0, T1L_MIN = 0, T1L_MAX = 0,
    parameter real PERIOD_MIN = 0, PERIOD_MAX = 0, RESET_MIN = 0, RESET_MAX = 0
) (input pin, output reg matched = 0);
  wire level = pin ^ INVERTED[0];
  reg [BITS-1:0] expected = EXPECTED;
  reg is_high = 0, is_one = 0, differs = 0;
  integer count = 0;
  realtime rose = 0, fell = 0;

  task hold(input [8*6:1] what, input real since, least, most);
    if ($realtime - since < least || $realtime - since > most)
      $fatal(1, "%0s at %0.1f ns: %0s is %0.1f ns, outside %0.0f to %0.0f", NAME, $realtime, what,
             $realtime - since, least, most);
  endtask

  always @(level)
    if (level === 1'b1) begin
      if (count == 0) hold("reset", fell, RESET_MIN, RESET_MAX);
      else if (is_one) hold("T1L", fell, T1L_MIN, T1L_MAX);
      else hold("T0L", fell, T0L_MIN, T0L_MAX);
      if (count != 0) hold("period", rose, PERIOD_MIN, PERIOD_MAX);
      rose = $realtime;
      is_high = 1;
    end else if (level !== 1'b0 && $realtime > 0) begin
      $fatal(1, "%0s at %0.1f ns: the pin is undefined", NAME, $realtime);
    end else if (is_high) begin
      is_one = $realtime - rose > (T0H_MAX + T1H_MIN) / 2;
      if (is_one) hold("T1H", rose, T1H_MIN, T1H_MAX);
      else hold("T0H", rose, T0H_MIN, T0H_MAX);
      fell = $realtime;
      is_high = 0;
      differs = is_one !== expected[BITS-1-count] || (differs && count != 0);
      if (differs && matched) $fatal(1, "%0s at %0.1f ns: bit %0d is wrong", NAME, $realtime, count);
      count = (count + 1) % BITS;
      if (count == 0 && !differs) matched = 1;
    end
endmodule

// The same for a clocked strand, whose frames have BITS clock pulses.
module ledloom_clocked_monitor #(
    parameter NAME = "", BITS = 1,
    parameter [BITS-1:0] EXPECTED = 0,
    parameter real HIGH_MIN = 0, LOW_MIN = 0, SETUP_MIN = 0
) (input pin, input clock, output reg matched = 0);
  reg [BITS-1:0] expected = EXPECTED;
  reg differs = 0;
  integer count = 0;
  realtime rose = -1e9, fell = -1e9, changed = -1e9;

  task hold(input [8*10:1] what, input real since, least);
    if ($realtime - since < least)
      $fatal(1, "%0s at %0.1f ns: %0s is %0.1f ns, below %0.0f", NAME, $realtime, what,
             $realtime - since, least);
  endtask

  always @(pin) changed = $realtime;
  always @(negedge clock) begin
    hold("clock high", rose, HIGH_MIN);
    fell = $realtime;
  end
  always @(posedge clock) begin
    rose = $realtime;
    hold("clock low", fell, LOW_MIN);
    #0 hold("set-up", changed, SETUP_MIN);
    differs = pin !== expected[BITS-1-count] || (differs && count != 0);
    if (differs && matched) $fatal(1, "%0s at %0.1f ns: bit %0d is wrong", NAME, $realtime, count);
    count = (count + 1) % BITS;
    if (count == 0 && !differs) matched = 1;
  end
endmodule
