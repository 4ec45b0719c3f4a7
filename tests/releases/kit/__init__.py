"""What the capture of a release and the tests against it share."""
