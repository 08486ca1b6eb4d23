// The name and header that UtilityTable has in release 0.2.
#pragma once

#include "welmax/search/utility_table.hpp"

namespace welmax {

using TasteTable = UtilityTable;

}  // namespace welmax
