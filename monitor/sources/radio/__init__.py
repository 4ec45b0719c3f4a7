"""Live radios through SoapySDR, each driven by a worker process because its driver can crash or hang.

The worker process runs `worker`, `tune_loop`, `reader`, `clock`, `soapy` and `worker_channel`, which need only the
standard library. The parent process decides everything else: `live` makes a station's radios one source, and `capture`
takes a few seconds from one radio. `wire` says what passes between the two processes.
"""
