"""The command line. Results go to standard output, and all else to standard error.

`parser.py` declares the commands and their flags. Each command is a function in `commands.py`,
`campaign_commands.py` or `describing.py`. It turns flags into arguments with `inputs.py`, makes one
public call, and hands the result to `publishing.py`.
"""

from .running import main as main
