module echo_detector(input clk, rst, en, last, a, b, output reg valid = 0, output reg echo = 0);
  reg [2:0] history = 0;

  always @(posedge clk) begin
    valid <= en && !rst;
    // Shift `a` through `history`, and clear it at the end of a frame and at `rst`.
    echo <= a && !b;
  end
endmodule
