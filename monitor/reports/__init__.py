"""Reports are built here, as PDF or HTML, in English, French or Dutch."""
