"""Shards on the workers of a Dask cluster. Nothing here is imported without `client=`."""
