// Sends each frame that a rule matches to `known`, and every other frame to `other`.
//
// The classifier's report comes with a frame's last beat, so the frame waits in a ring until then.
// One that is longer than the ring cannot wait, and goes to `other`.
module steer #(parameter BYTES = 8, RULES = 6, DEPTH_BITS = 5) (
  input aclk, aresetn,

  input [8*BYTES-1:0] s_axis_tdata,
  input [BYTES-1:0] s_axis_tkeep,
  input [7:0] s_axis_tid,
  input s_axis_tlast, s_axis_tvalid,
  output s_axis_tready,

  output [8*BYTES-1:0] known_tdata, other_tdata,
  output [BYTES-1:0] known_tkeep, other_tkeep,
  output [7:0] known_tid, other_tid,
  output [RULES-1:0] known_tuser, other_tuser,
  output known_tlast, other_tlast, known_tvalid, other_tvalid,
  input known_tready, other_tready
);
  localparam DEPTH = 1 << DEPTH_BITS, BEAT_BITS = 9 * BYTES + 8 + RULES + 1;

  wire [8*BYTES-1:0] data;
  wire [BYTES-1:0] keep;
  wire [7:0] id;
  wire [RULES-1:0] report;
  wire last, valid, full;
  classifier classifier(
    .aclk(aclk), .aresetn(aresetn),
    .s_axis_tdata(s_axis_tdata), .s_axis_tkeep(s_axis_tkeep), .s_axis_tid(s_axis_tid),
    .s_axis_tlast(s_axis_tlast), .s_axis_tvalid(s_axis_tvalid), .s_axis_tready(s_axis_tready),
    .m_axis_tdata(data), .m_axis_tkeep(keep), .m_axis_tid(id), .m_axis_tuser(report),
    .m_axis_tlast(last), .m_axis_tvalid(valid), .m_axis_tready(!full)
  );

  // Two rings: the beats, and a choice for each frame. A pointer's top bit tells a full ring from an empty one.
  reg [BEAT_BITS-1:0] beats [0:DEPTH-1];
  reg choices [0:DEPTH-1];
  reg [DEPTH_BITS:0] beats_in, beats_out, frames_in, frames_out;
  reg overlong;

  assign full = (beats_in ^ beats_out) == DEPTH;
  wire undecided = frames_in == frames_out;
  wire arrives = valid && !full;
  wire gives_up = full && undecided;

  wire [BEAT_BITS-1:0] oldest = beats[beats_out[DEPTH_BITS-1:0]];
  wire is_known = choices[frames_out[DEPTH_BITS-1:0]];
  wire offered = !undecided && beats_in != beats_out;
  assign {known_tlast, known_tuser, known_tid, known_tkeep, known_tdata} = oldest;
  assign {other_tlast, other_tuser, other_tid, other_tkeep, other_tdata} = oldest;
  assign known_tvalid = offered && is_known;
  assign other_tvalid = offered && !is_known;

  always @(posedge aclk) begin
    if (arrives) begin
      beats[beats_in[DEPTH_BITS-1:0]] <= {last, report, id, keep, data};
      beats_in <= beats_in + 1;
      if (last) overlong <= 0;
    end
    if (gives_up) overlong <= 1;
    if (gives_up || (arrives && last && !overlong)) begin
      choices[frames_in[DEPTH_BITS-1:0]] <= !gives_up && report != 0;
      frames_in <= frames_in + 1;
    end
    if ((known_tvalid && known_tready) || (other_tvalid && other_tready)) begin
      beats_out <= beats_out + 1;
      if (known_tlast) frames_out <= frames_out + 1;
    end
    if (!aresetn) {beats_in, beats_out, frames_in, frames_out, overlong} <= 0;
  end
endmodule
