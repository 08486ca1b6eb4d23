"""The public calls. Each checks its arguments, calls down, and builds a result."""
