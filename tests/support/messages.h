#pragma once

#include <initializer_list>
#include <string>

#include "cache/http/message.h"

namespace hyperpage {

inline Fields fields_of(std::initializer_list<Field> list) {
  Fields fields;
  for (const Field field : list) fields.add(field.name, field.value);
  return fields;
}

inline RequestHead get_request(std::string target, std::initializer_list<Field> list = {}) {
  RequestHead request{.method = "GET", .target = std::move(target), .fields = fields_of(list)};
  if (!request.fields.has("Host")) request.fields.add("Host", "site.test");
  return request;
}

}  // namespace hyperpage
