"""The problem, the algorithms that solve it, and the certificate."""
