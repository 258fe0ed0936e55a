#include "config/document.h"

#include <gmock/gmock.h>

#include <random>

#include "config/text_decoder.h"
#include "tests/config/fake_environment.h"

namespace hyperpage::config {
namespace {

using namespace std::string_literals;
using testing::EndsWith;
using testing::StartsWith;

template <typename Unit>
std::string bytes_of(std::basic_string_view<Unit> text, std::endian order) {
  std::string bytes;
  for (const Unit unit : text)
    for (std::size_t i = 0; i < sizeof(Unit); ++i)
      bytes += static_cast<char>(unit >> 8 * (order == std::endian::little ? i : sizeof(Unit) - 1 - i));
  return bytes;
}

#define SAMPLE "{\"origin\": \"http://app\", // é\r\n \"classes\": {\"é€😀\": {}}}"

std::vector<std::string> sample_in_every_encoding() {
  std::vector<std::string> files{SAMPLE, "\uFEFF" SAMPLE};
  for (const std::endian order : {std::endian::little, std::endian::big})
    files.insert(files.end(),
                 {bytes_of<char16_t>(u"" SAMPLE, order), bytes_of<char16_t>(u"\uFEFF" SAMPLE, order),
                  bytes_of<char32_t>(U"" SAMPLE, order), bytes_of<char32_t>(U"\uFEFF" SAMPLE, order)});
  return files;
}

std::string decode_in_pieces(std::string_view bytes, std::size_t piece) {
  TextDecoder decoder;
  std::string text;
  for (std::size_t start = 0; start < bytes.size(); start += piece)
    decoder.decode(bytes.substr(start, piece), text);
  decoder.finish(text);
  return text;
}

std::string refusal(std::string_view bytes) {
  try {
    parse_document(bytes, "c");
    return "accepted";
  } catch (const UsageError& error) {
    return error.what();
  }
}

TEST(TextDecoder, GivesTheSameTextHoweverTheFileIsCut) {
  for (const std::string& file : sample_in_every_encoding())
    for (std::size_t piece = 1; piece <= file.size(); ++piece)
      ASSERT_EQ(decode_in_pieces(file, piece), SAMPLE);
}

TEST(TextDecoder, TakesFilesShorterThanAMark) {
  EXPECT_EQ(decode_in_pieces("", 1), "");
  EXPECT_EQ(decode_in_pieces("ab", 1), "ab");
  EXPECT_EQ(decode_in_pieces("\xEF\xBB\xBF", 1), "");
  EXPECT_EQ(decode_in_pieces("\xFF\xFE", 1), "");
}

TEST(Document, MeansTheSameInEveryEncoding) {
  for (const std::string& file : sample_in_every_encoding())
    EXPECT_TRUE(FakeEnvironment().load(file).classes.contains("é€😀"));
}

TEST(Document, NamesTheLineOfBrokenText) {
  const std::string start = bytes_of<char16_t>(u"{\n\"", std::endian::little);
  EXPECT_EQ(refusal(start + "a"), "c:2: the UTF-16 text ends inside a character");
  EXPECT_EQ(refusal(start + "\x3D\xD8\"\0"s), "c:2: the UTF-16 text holds an invalid character");
  EXPECT_EQ(refusal(start + "\x01\xDC\"\0"s), "c:2: the UTF-16 text holds an invalid character");
  EXPECT_EQ(refusal("{\n\"caf\xE9\": 1}"), "c:2: expected UTF-8 or UTF-16, found another encoding");
  EXPECT_EQ(refusal("{}\n\0{}"s), "c:2: expected text, found a zero byte");
  EXPECT_EQ(refusal("{} // caf\xE9"), "accepted");
}

TEST(Document, NamesEachSlipAndItsLine) {
  const std::map<std::string, std::string> slips{
      {"{\"a\": 1,\n// gone, for now\n}", "c:1: a trailing comma is not allowed"},
      {"[\"a\"\n, /* , */\n]", "c:2: a trailing comma is not allowed"},
      {"{\"a\": 1,\n\"b\": {\"a\": 1},\n\"a\": 2}", R"(c:3: duplicate key "a", first set on line 1)"},
      {"{\"a\": 1\n\"b\": 2}", "c:1: expected a comma after this value"},
      {"{\n\"a\": 256MiB}", "c:2: expected double quotes around this value"},
      {"{\n\"a\": 127.0.0.1:80}", "c:2: expected double quotes around this value"},
      {"{\na: 1}", "c:2: expected text in double quotes"},
      {"{\"a\":\nTrue}", "c:2: expected text in double quotes"},
      {"{\n'a': 1}", "c:2: expected a double quote, found a single quote"},
      {"{\n“a”: 1}", "c:2: expected a straight double quote"},
      {"{\n\u00a0\"a\": 1}", "c:2: expected a plain space"},
      {"{\n# note\n}", "c:2: expected // to start a comment"},
      {"{\n/* note\n}", "c:2: expected */ to close this comment"},
      {"{\n\"a\": \"b\n}", "c:2: expected a closing quote"},
      {"{\n\"a\": [\n1\n", "c:2: the file ends before this bracket is closed"},
      {"{\n\"a\" 1}", "c:2: unexpected number literal; expected ':'"},
      {"{\n\"a\": 1e999}", "c:2: the number is too large"},
      {"{}\n{}", "c:2: expected the end of the file"},
      {"```json\n{}", "c:1: expected JSON, found other text"},
      {"// nothing\n", "c:1: expected an object, found the end of the file"}};
  for (const auto& [text, message] : slips) EXPECT_THAT(refusal(text), StartsWith(message));
}

TEST(Document, IsLimitedInSizeAndNesting) {
  const auto nested = [](std::size_t levels) { return std::string(levels, '[') + std::string(levels, ']'); };
  EXPECT_EQ(refusal(nested(16)), "accepted");
  EXPECT_EQ(refusal(nested(17)), "c:1: expected at most 16 levels of nesting, found more");
  EXPECT_EQ(refusal(nested(400'000)), refusal(nested(17)));

  std::string largest = with_origin(R"("threads": 1)");
  largest.resize(mib, ' ');
  EXPECT_EQ(FakeEnvironment().refusal(largest), "accepted");
  EXPECT_THAT(FakeEnvironment().refusal(largest + ' '),
              EndsWith("expected a file of at most 1MiB, found a larger one"));
}

TEST(Document, KnowsEveryLineWhateverLiesBetweenTokens) {
  const std::vector<std::pair<std::string, int>> gaps{
      {"", 0}, {" \t", 0}, {"\n", 1}, {"\r\n", 1}, {"\r ", 1}, {"/*,\n\n*/", 2}, {"// \"]\r\n", 1}};
  const std::vector<std::string> values{"1", "-2.5e3", "true", "null", R"("// \n")", "[]"};
  std::mt19937 random(7);
  for (int round = 0; round < 500; ++round) {
    std::string text;
    int line = 1;
    const auto append = [&](const std::string& token) {
      const auto& [gap, line_ends] = gaps[random() % gaps.size()];
      text += gap + token;
      return line += line_ends;
    };
    std::vector<int> written;
    for (int member = 0; member < 5; ++member) {
      append(member == 0 ? "{" : ",");
      written.push_back(append('"' + std::to_string(member) + '"'));
      append(":");
      written.push_back(append(values[random() % values.size()]));
    }
    append("}");

    std::vector<int> read;
    for (const Node& member : parse_document(text, "c").children)
      read.insert(read.end(), {member.key_line, member.line});
    ASSERT_EQ(read, written) << text;
  }
}

}  // namespace
}  // namespace hyperpage::config
