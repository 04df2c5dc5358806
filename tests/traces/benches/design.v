`timescale 1ns/1ns
module top(input clk, input rst, input go, input [7:0] data, output reg half = 0, output reg q = 0, output reg copy = 0,
           output inverse);
  always @(posedge clk) half <= ~half;
  always @(posedge half) q <= go;
  always @(posedge clk) copy <= go;
  assign inverse = !go;
  inner u(.in(go));
endmodule

module inner(input in);
endmodule
