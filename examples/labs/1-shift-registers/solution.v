module echo_detector(input clk, rst, en, last, a, b, output reg valid = 0, output reg echo = 0);
  reg [2:0] history = 0;

  always @(posedge clk) begin
    valid <= en && !rst;
    echo <= history[2] && !b;
    if (en) history <= last ? 3'b0 : {history[1:0], a};
    if (rst) history <= 0;
  end
endmodule
