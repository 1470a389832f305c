"""A survey's files and its mocks, taken to their distances one cap at a time."""
