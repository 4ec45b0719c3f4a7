"""This package decides whether a transmitter keeps to its block-edge mask.

The data flows from `frame_stats` (one frame, gated by `on_time`) through `accumulator` (means over time) and
`attribution` (the transmitter's own part) to `verdicts` (one window) and `evaluator` (the whole mask).
"""
