"""What history keeps of a result, one topic to a file, and how each topic is rolled up."""

from monitor.store.topics.channels import CHANNELS
from monitor.store.topics.levels import LEVELS
from monitor.store.topics.masks import MASKS
from monitor.store.topics.spectra import SPECTRA

TOPICS = (SPECTRA, MASKS, LEVELS, CHANNELS)
"""In the order in which their detail is given up to the quota."""
