"""The random noise, with mean 0, that is added to an item's utility.

Start with `kinds`. A SciPy distribution is approximated by a table of values (see `tables`), and
`scipy_variables` adapts SciPy's newer interface to its older one.
"""

from .kinds import CompiledNoise as CompiledNoise
from .kinds import Normal as Normal
from .kinds import Uniform as Uniform
from .kinds import check_noise as check_noise
from .kinds import compile_noise as compile_noise
