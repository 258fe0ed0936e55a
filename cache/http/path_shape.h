#pragma once

#include <string>
#include <string_view>

namespace hyperpage {

// Names the cost class of a path that no route or header names, by leaving out what looks like an
// identifier: /products/123 and /products/456 are both "/products/:id", and /css/a.css is "/css/*.css".
std::string path_shape(std::string_view path);

}  // namespace hyperpage
