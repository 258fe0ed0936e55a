#include "cache/sim/trace.h"

#include <fmt/format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <map>

#include "config/usage_error.h"
#include "tests/support/text_source.h"

namespace hyperpage::sim {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using Lines = std::vector<std::string>;

// Each request as "page seconds bytes cost class ttl", with pages lettered as they appear; then the notes.
Lines read_in_pieces(std::string_view text, const config::Settings& settings, std::size_t piece_size) try {
  testing::TextSource source(text, piece_size);
  Trace trace(source, settings);
  Lines lines;
  std::map<std::uint64_t, char> letters;
  std::optional<Time> start;
  for (Request request; trace.next(request);) {
    const auto& [page, time] = request;
    start = start.value_or(time);
    lines.push_back(fmt::format("{} {} {} {} {} {}",
                                letters.emplace(page.hash, 'a' + letters.size()).first->second,
                                std::chrono::duration<double>(time - *start).count(), page.bytes,
                                page.cost_ms, trace.classes().name(page.cost_class),
                                page.expires_at == never ? -1 : whole_seconds(page.expires_at - time)));
  }
  for (const std::string& note : trace.notes()) lines.push_back(note);
  return lines;
} catch (const UsageError& error) {
  return {error.what()};
}

Lines read(std::string_view text, const config::Settings& settings = {}) {
  Lines whole = read_in_pieces(text, settings, text.size());
  for (const std::size_t size : {1, 2, 3, 7}) EXPECT_EQ(read_in_pieces(text, settings, size), whole) << size;
  return whole;
}

TEST(CsvTrace, ReadsTheSameHoweverItWasSaved) {
  for (const char* text : {
           "time,key,size,cost_ms,class,ttl\n0,x,1200,2.5,list,60\n1.25,y,30,7,item,\n2,x,1200,3,list,60\n",
           "\xef\xbb\xbftime,key,size,cost_ms,class,ttl\r\n0,x,1200,2.5,list,60\r\n1.25,y,30,7,item,\r\n2,x,"
           "1200,3,list,60",
           "time,key,size,cost_ms,class,ttl\r0,x,1200,2.5,list,60\r1.25,y,30,7,item,\r2,x,1200,3,list,60\r",
           "time;key;size;cost_ms;class;ttl\n0;x;1200;2,5;list;60\n1,250;y;30;7;item;\n2;x;1200;3;list;60\n",
           "TTL\tSize\tKEY\tnote\tClass\tCost "
           "(ms)\tTime\n60\t1200\tx\t\tlist\t2.5\t0\n\t30\ty\thi\titem\t7\t1.25\n"
           "60\t1200\tx\t\tlist\t3\t2\n",
           "\n time , key,size,cost_ms,class,ttl\n\n0, \"x\" ,1200.0,2.5,list,60\n,,,,,\n# a comment\n"
           "1.25,\"y,\"\"\n\"\"\",3e1,7,item,\ntime,key,size,cost_ms,class,ttl\n2, x,\"1200\",3,list ,60\n\n",
           "time,key,size,cost_ms,class,ttl\n2026-02-28T23:59:59Z,x,1200,2.5,list,60\n"
           "2026-03-01 00:00:00.25,y,30,7,item,\n2026-03-01T01:00:01+01:00,x,1200,3,list,60\n",
       }) {
    EXPECT_THAT(read(text), ElementsAre("a 0 1200 2.5 list 60", "b 1.25 30 7 item -1", "a 2 1200 3 list 60"))
        << text;
  }
}

TEST(CsvTrace, ReadsUtf16InEitherOrder) {
  for (const bool big_endian : {false, true}) {
    std::string text;
    for (const char16_t unit : std::u16string_view(u"\ufeffkey,size,class\r\nx,5,caf\u00e9\r\n")) {
      text += static_cast<char>(big_endian ? unit >> 8U : unit);
      text += static_cast<char>(big_endian ? unit : unit >> 8U);
    }
    EXPECT_THAT(read(text), ElementsAre("a 0 5 1 caf\u00e9 -1"));
    EXPECT_THAT(read(text + "!"), ElementsAre(HasSubstr("line 3: ")));
  }
}

TEST(CsvTrace, RefusesWhatIsBrokenOrAmbiguousByLine) {
  const std::vector<std::pair<const char*, const char*>> cases{
      {"\n\n", "the trace is empty"},
      {"\nurl,bytes\n/a,1\n", "line 2: expected a CSV header with the columns key and size"},
      {"key,size,Size\n", "line 1: two columns are named size"},
      {"key,size,cost\n", "line 1: unknown column \"cost\"; did you mean cost_ms?"},
      {"key,size\na,1\n\nb\n", "line 4: 1 fields, but the header has 2"},
      {"key,size,cost_ms,ttl\na,1,12,5,\n", "line 2: 5 fields"},
      {"key,size\n,1\n", "line 2: the key is empty"},
      {"key,size\na,-1\n", "line 2: size is \"-1\""},
      {"key,size\na,12 KB\n", "line 2: size is \"12 KB\""},
      {"key,size\na,99999999999999999999999\n", "line 2: size is"},
      {"key,size\na,1.5\n", "line 2: size \"1.5\" is not a whole number"},
      {"key;size\na;4.000\n", "line 2: size \"4.000\" is ambiguous"},
      {"key,size,cost_ms\na,1,\"1,250\"\n", "line 2: cost_ms \"1,250\" is ambiguous"},
      {"key;size;cost_ms\na;1;2,5\nb;1;1.250\n", "line 3: cost_ms \"1.250\" is ambiguous"},
      {"key,size,cost_ms\na,1,nan\n", "line 2: cost_ms is \"nan\""},
      {"key,size,cost_ms\na,1,\n", "line 2: cost_ms is \"\""},
      {"time,key,size\n01/02/2026,a,1\n", "line 2: time is \"01/02/2026\""},
      {"key,size\n\"a,1\nb,2\n", "line 2: a quote is never closed"},
      {"key,size\n\"a\"b,1\n", "line 2: text follows a closing quote"},
      {"\xfd\x37zXZ", "xz -dc FILE"},
  };
  for (const auto& [text, message] : cases) EXPECT_THAT(read(text), ElementsAre(HasSubstr(message)));
}

TEST(CsvTrace, TellsACommentByItsOwnFirstLine) {
  const std::string rest = ",\"\n" + std::string(200, '#') + "\",c\n";
  EXPECT_THAT(read("key,size\na" + rest), ElementsAre(HasSubstr("line 2: 3 fields, but the header has 2")));
  EXPECT_THAT(read("key,size\n#" + rest + "b,5\n"), ::testing::Contains(HasSubstr("a 0 5")));
}

TEST(CsvTrace, SaysWhatItAssumed) {
  EXPECT_THAT(read("My trace\nkey,size,ttl\na,1,5\n"),
              ElementsAre("a 0 1 1 other 5", "skipped 1 line (line 1): before the trace starts",
                          HasSubstr("no time column")));
  EXPECT_THAT(read("time,key,size,ttl\n900,a,1,5\n1,b,1,5\n"),
              ElementsAre("a 0 1 1 other 5", "b 0 1 1 other 5", HasSubstr("time runs backwards")));
}

std::string logged(std::string_view request, std::string_view rest) {
  return fmt::format("10.0.0.1 - jo [20/Dec/2026:01:02:03 +0000] \"{} HTTP/1.1\" {}\n", request, rest);
}

TEST(CombinedLog, TakesATrailingRequestTimeAsTheCost) {
  for (const char* rest : {R"(200 50 "-" "Bot 1.5" 0.125)", R"(200 50 "-" "a \"b\" 7" 125000)",
                           "200 50 0.125", R"(200 50 "-" "-" "10.0.0.2" 512 0.125 0.120)",
                           R"(200 50 "-" "-" urt="0.1" rt=0.125)", R"(200 50 "-" "-" "0.125")"}) {
    EXPECT_THAT(read(logged("GET /products/7", rest)), ElementsAre("a 0 50 125 /products/:id -1")) << rest;
  }
  EXPECT_THAT(read(logged("GET /", R"(200 50 "-" "7")")), ElementsAre("a 0 50 1 / -1"));
}

TEST(CombinedLog, CountsWhatItSkips) {
  const std::string log =
      logged("GET /1", "304 -") + logged("GET /1", "200 50 0.5") + logged("POST /1", "200 9") + "torn li\n" +
      logged("GET /1?utm_source=x", "304 0 0.001") + logged("GET /2", "500 9") + logged("PUT /1", "200 9");
  EXPECT_THAT(read(log), ElementsAre("a 0 50 500 /:id -1", "a 0 50 500 /:id -1",
                                     HasSubstr("1 line (line 1): a HEAD, 206 or 304"),
                                     HasSubstr("1 line (line 6): a status"),
                                     "skipped 2 lines (the first is line 3): neither GET nor HEAD",
                                     HasSubstr("1 line (line 4): not in the common or combined")));
}

TEST(CombinedLog, MakesNoClassOfAMissingPage) {
  EXPECT_THAT(read(logged("GET /wp-login.php", "404 50 0.5")), ElementsAre("a 0 50 500 other -1"));
}

TEST(CombinedLog, FollowsTheRoutes) {
  config::Settings settings;
  settings.routes = {{.match = "/admin/*", .caching = {.cache = false}},
                     {.match = "/p/:id",
                      .host = "shop.test",
                      .class_name = "product",
                      .caching = {.default_ttl = 5min, .key = {.ignore_query = {"ref"}}}}};
  const std::string log = "shop.test:443 " + logged("GET /p/1?ref=a", "200 50") +
                          logged("GET /admin/", "200 50") + logged("GET https://shop.test/p/1", "200 50") +
                          "blog.test:443 " + logged("GET /p/1", "200 50");
  EXPECT_THAT(read(log, settings),
              ElementsAre("a 0 50 1 product 300", "a 0 50 1 product 300", "b 0 50 1 /p/:id -1",
                          "skipped 1 line (line 2): its route is not cached"));
}

TEST(AccessLog, ReplaysTheStorablePages) {
  const std::string_view log =
      R"({"time":"2026-12-20T01:02:03.25Z","target":"/a","cache":"miss","class":"list","page":"9f","size":900,"cost_ms":12.5,"ttl":300}
{"time":"2026-12-20T01:02:03.5Z","target":"/login","cache":"bypass"}
{"time":"2026-12-20T01:02:04Z","target":"/a","cache":"hit","class":"list","page":"9f","size":900,"cost_ms":12.5,"ttl":300}
{"time":"2026-12-20T01:0)";
  EXPECT_THAT(read(log), ElementsAre("a 0 900 12.5 list 300", "a 0.75 900 12.5 list 300",
                                     HasSubstr("(line 4): not an entry"),
                                     HasSubstr("(line 2): the reply was not a page")));
}

}  // namespace
}  // namespace hyperpage::sim
