// A FIFO of four bytes, with its own assertions. With BUG set it takes a fifth byte, which overwrites the first.
module fifo #(parameter BUG = 1) (
  input  logic       clk, rst,
  input  logic       in_valid,
  output logic       in_ready,
  input  logic [7:0] in_data,
  output logic       valid,
  input  logic       ready,
  output logic [7:0] data
);
  localparam DEPTH = 4;

  logic [7:0] words [0:DEPTH-1];
  logic [2:0] written = 0, read = 0;
  wire  [2:0] level = written - read;
  wire push = in_valid && in_ready, pop = valid && ready;

  assign in_ready = BUG ? level <= DEPTH : level < DEPTH;
  assign valid = level != 0;
  assign data = valid ? words[read[1:0]] : 8'h00;

  always @(posedge clk) begin
    if (push) begin
      words[written[1:0]] <= in_data;
      written <= written + 1;
    end
    if (pop) read <= read + 1;
    if (rst) {written, read} <= 0;
  end

  // Icarus reads none of this.
`ifndef __ICARUS__
  default clocking @(posedge clk); endclocking
  default disable iff (rst);

  property stands(offered, taken, payload);
    offered && !taken |=> offered && $stable(payload);
  endproperty

  held:        assert property (stands(valid, ready, data));
  no_overflow: assert property (level <= DEPTH) else $error("the FIFO holds %0d bytes", level);
  first_out:   assert property (push && !valid |=> valid && data == $past(in_data));
  refilled:    cover property (level == DEPTH ##1 pop [->1] ##[1:2] push);
`endif
endmodule
