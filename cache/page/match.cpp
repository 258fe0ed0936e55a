#include "cache/page/match.h"

namespace hyperpage {
namespace {

bool has_same_url_and_rules(const Page& page, const PageKey& key) {
  return page.url == key.url() && page.rules == key.route().fingerprint &&
         key.route().uses_origin(page.origin);
}

}  // namespace

bool is_named_by(const Page& page, const PageKey& key) {
  return page.variant == key.variant(page.vary) && has_same_url_and_rules(page, key);
}

bool suits(const Page& page, const PageKey& key) {
  return is_named_by(page, key) ||
         (key.accepts_by_language(page.vary, page.variant, page.fields) && has_same_url_and_rules(page, key));
}

}  // namespace hyperpage
