// Writes in every clock and reads in one of eight. With MONITOR defined, the generated monitor watches.
`timescale 1ns / 1ns
module fifo_tb;
  parameter BUG = 1;
  reg clk = 0, rst = 1;
  reg [7:0] count = 0;
  wire valid;
  wire ready = count[2:0] == 7;
  wire [7:0] data;

  fifo #(BUG) dut(
    .clk(clk), .rst(rst), .in_valid(!rst), .in_ready(), .in_data(count), .valid(valid), .ready(ready), .data(data)
  );

  always #5 clk = !clk;
  always @(posedge clk) begin
    rst <= 0;
    count <= count + 1;
    if (count == 40) $finish;
  end
  initial begin
    $dumpfile("fifo.vcd");
    $dumpvars(0, dut);
  end

`ifdef MONITOR
  // The monitor has a `valid` of its own, so the spec's signal of that name is `valid_1`.
  wire violated;
  stream monitor(
    .clk(clk), .rst(rst), .en(1'b1), .last(1'b0), .valid_1(valid), .ready(ready), .data(data),
    .valid(), .held_sat(), .held_viol(violated)
  );
  always @(posedge violated) $display("the monitor fired at %0d ns", $time);
`endif
endmodule
