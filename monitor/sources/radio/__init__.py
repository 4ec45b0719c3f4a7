"""Live radios through SoapySDR, each driven in a child process because its driver can crash or hang.

The child runs `worker`, on `soapy`, `reader`, `clock`, `visiting` and `parent`: the standard library alone.
The parent decides everything else: `live` is the source, and `capture` takes a few seconds from one radio.
"""
