version: 1
cosim_functions:
  - kernel
stream_traces:
  in: mcar.in.txt
  out: mcar.out.txt
order_file: mcar.order.txt
mem_type:
  in: cache
  out: cache
stream_dep_args:
  kernel: []
cpu_trace: mcar.cpu.trace
