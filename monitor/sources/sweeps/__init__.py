"""Sweep files are read here: what rtl_power, hackrf_sweep, soapy_power and spectrum analysers write."""
