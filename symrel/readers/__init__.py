"""From a file to a Model. This level has what several kinds of file share."""
