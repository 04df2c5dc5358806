module bus (input logic clk, req, ack);
  answered: assert property (@(posedge clk) req |-> ##[0:4] ack);
endmodule
