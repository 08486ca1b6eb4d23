"""Files as users keep them: graphs, campaigns, allocations, lists of nodes and logs."""
