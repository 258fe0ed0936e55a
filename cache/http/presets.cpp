// A name that is added here to stop a leak must also change fingerprint_of() in site_rules.cpp, or the
// pages that leaked would stay valid on disk.
#include "cache/http/presets.h"

#include <array>

#include "cache/http/name_list.h"

namespace hyperpage {

const KnownNames& common_names() {
  static const KnownNames names{
      .session_cookies =
          {// Django
           "sessionid",
           // Express, Flask
           "*.sid", "session", "session.sig",
           // Auth.js, Better Auth
           "*session-token*", "*session_token*",
           // PHP
           "PHPSESSID", "wordpress_logged_in_*", "wordpress_sec_*", "wp-postpass_*",
           // Rails, Laravel, Clerk
           "*_session", "_session_id", "remember_*",
           // Java, .NET, Supabase, Auth0
           "JSESSIONID", "ASP.NET_SessionId", ".AspNetCore.*", "sb-*-auth-token*", "appSession*"},
      .analytics_cookies = {"_ga",           "_ga_*",  "_gid",    "_gat",    "_gat_*",  "_gac_*",
                            "_gcl_*",        "__utm*", "__gads",  "__gpi",   "_fbp",    "_fbc",
                            "_hj*",          "_clck",  "_clsk",   "_uetsid", "_uetvid", "_pk_*",
                            "__hstc",        "__hssc", "__hssrc", "_ym_*",   "_ttp",    "_pin_unauth",
                            "mp_*_mixpanel", "__cf_bm"},
      .tracking_parameters = {"utm_*",          "gclid",   "gclsrc",  "gbraid", "wbraid",    "gad_source",
                              "gad_campaignid", "dclid",   "srsltid", "_ga",    "_gl",       "fbclid",
                              "igshid",         "msclkid", "twclid",  "ttclid", "li_fat_id", "yclid",
                              "mc_cid",         "mc_eid",  "_hsenc",  "_hsmi",  "mkt_tok"},
      // Frameworks that obey these answer another method or URL than the one in the key.
      .bypass_headers = {"X-HTTP-Method-Override", "X-HTTP-Method", "X-Method-Override", "X-Original-URL",
                         "X-Rewrite-URL"},
  };
  return names;
}

const KnownNames& preset_names(config::Preset preset) {
  static const KnownNames none;

  // Django sends no Vary for `messages` or `django_language`. Every page that uses the CSRF token sets
  // its cookie, and so is never stored; without the cookie, forms already open would break.
  static const KnownNames django{
      .session_cookies = {"messages"},
      .unvaried_cookies = {"csrftoken"},
      .key_cookies = {"django_language"},
  };

  // cookie-session's older default name, connect-flash's and the i18next detector's cookies: Express
  // middleware seldom sends Vary.
  static const KnownNames express{
      .session_cookies = {"express:sess*", "express.sess*", "flash", "jwt", "token", "access_token"},
      .key_cookies = {"i18next"},
  };

  // One URL answers with HTML or with a React Server Components payload, and not every version of
  // Next.js says so in Vary.
  static const KnownNames next{
      .session_cookies = {"__prerender_bypass", "__next_preview_data"},
      .key_cookies = {"NEXT_LOCALE"},
      .key_parameters = {"_rsc"},
      .key_headers = {"rsc", "x-nextjs-data", "x-now-route-matches"},
      .bypass_headers = {"x-middleware-prefetch", "x-prerender-revalidate"},
  };

  switch (preset) {
    case config::Preset::django:
      return django;
    case config::Preset::express:
      return express;
    case config::Preset::next:
      return next;
    case config::Preset::none:
      break;
  }
  return none;
}

bool looks_secret(std::string_view name) {
  static const NameList secret = [] {
    NameList names;
    names.add(std::array{"*token*", "*secret*", "*passw*", "*signature*", "*credential*", "*session*",
                         "*api_key", "*api-key", "*apikey", "key", "auth", "code", "jwt", "sig"});
    return names;
  }();
  return secret.contains(name);
}

}  // namespace hyperpage
