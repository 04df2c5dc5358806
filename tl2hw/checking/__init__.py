"""A spec judged on a trace: unknown values, failures, summaries. `run` and `cocotb.attach` share this."""
