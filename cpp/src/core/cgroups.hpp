// Reads the files in which Linux states its limits. Elsewhere they do not exist, and set none.
#pragma once

#include <optional>
#include <string>

#include "welmax/core/types.hpp"

namespace welmax {

/// Returns the number after `name` in a file of "name number" lines. If `name` is empty, it returns
/// the number that the file starts with.
std::optional<count> read_number(const std::string& path, const std::string& name = "");

}  // namespace welmax
