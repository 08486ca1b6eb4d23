"""The default solver. Start at `loop`, which calls each of the other modules for one step."""
