"""The items of a campaign, and what each bundle of them is worth to a user.

Start with `Item` and `Catalog` in `items`. `tables` holds a catalog in the engine's terms, and
`relations` decides whether items compete or complement each other.
"""

from .items import CampaignCatalog as CampaignCatalog
from .items import Catalog as Catalog
from .items import Item as Item
from .items import as_in_the_paper as as_in_the_paper
from .items import compiled as compiled

# A pickle names each class by its module. Naming this one keeps pickles valid if files move.
for _kind in (
    Catalog,
    Item,
):
    _kind.__module__ = __name__
