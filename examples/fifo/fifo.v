// A FIFO of four bytes. With BUG set it takes a fifth, which overwrites the byte on offer.
module fifo #(parameter BUG = 1) (
  input clk, rst,
  input in_valid, output in_ready, input [7:0] in_data,
  output valid, input ready, output [7:0] data
);
  reg [7:0] words [0:3];
  reg [2:0] written = 0, read = 0;
  wire [2:0] level = written - read;

  assign in_ready = BUG ? level <= 4 : level < 4;
  assign valid = level != 0;
  assign data = valid ? words[read[1:0]] : 8'h00;

  always @(posedge clk) begin
    if (in_valid && in_ready) begin
      words[written[1:0]] <= in_data;
      written <= written + 1;
    end
    if (valid && ready) read <= read + 1;
    if (rst) {written, read} <= 0;
  end
endmodule
