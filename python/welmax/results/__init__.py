"""What the public calls return. Each result is plain data that prints readably and pickles.

Start with `Result` in `answers`. The other classes are in `common`, `outcomes`, `decisions` and
`sets`. How they print is in `views` and `decision_views`, and their rows are in `records`.
"""

from .answers import Certificate as Certificate
from .answers import Comparison as Comparison
from .answers import Result as Result
from .answers import Round as Round
from .answers import Seeds as Seeds
from .answers import SeedSelection as SeedSelection
from .answers import all_seeds as all_seeds
from .campaign import AllSeeds as AllSeeds
from .campaign import ByUser as ByUser
from .campaign import CampaignRecord as CampaignRecord
from .common import Estimate as Estimate
from .common import GroupOutcome as GroupOutcome
from .common import Outcome as Outcome
from .decisions import Forecast as Forecast
from .decisions import Frontier as Frontier
from .decisions import RobustPlan as RobustPlan
from .outcomes import Adoption as Adoption
from .outcomes import Cascade as Cascade
from .outcomes import Contribution as Contribution
from .outcomes import Evaluation as Evaluation
from .outcomes import Explanation as Explanation
from .sets import RRSets as RRSets
