"""Results and masks as pictures. Importing a module from here imports matplotlib."""
