"""Reports: their content as blocks, and the blocks in each format."""
