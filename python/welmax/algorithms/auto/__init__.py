"""The default solver: its candidates, its search and its floors."""
