cosim_functions: ['gustavson_row']
stream_traces:
  STREAM_A_val: a.txt
  STREAM_B_val: b.txt
  STREAM_C_val: c.txt
order_file: order.txt
mem_type:
  STREAM_A_val: cache
  STREAM_B_val: cache
  STREAM_C_val: cache
