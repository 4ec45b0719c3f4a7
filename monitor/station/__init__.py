"""An unattended station runs the pipeline, stores and announces its records, and checks its own health."""
