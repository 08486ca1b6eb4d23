"""One checked campaign, in the engine's terms: items by position, users by number.

Start with `option`. Each option is one class, and whatever concerns all options is a loop over
them. `diffusion` gathers those that say how items spread, and `whole` adds the limits on the seeds
to make a `Campaign`. `keywords` says which call takes which, and `files` reads them from TOML.
"""
