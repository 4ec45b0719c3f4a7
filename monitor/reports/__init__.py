"""Reports, as PDF or HTML, in English, French or Dutch."""
