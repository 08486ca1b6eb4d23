"""Samples of a diffusion: where they lie, pools of RR sets, and estimates of welfare."""
