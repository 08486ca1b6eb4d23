"""The items of a campaign, and what each bundle of them is worth to a user.

Start with `Item` and `Catalog` in `items`. `tables` holds a catalog in the engine's terms, and
`relations` decides whether items compete or complement each other.
"""

from .items import CampaignCatalog as CampaignCatalog
from .items import Catalog as Catalog
from .items import Item as Item
from .items import as_in_the_paper as as_in_the_paper
from .items import compiled as compiled
