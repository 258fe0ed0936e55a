#include "tests/disk/rig.h"

#include <cstring>
#include <fstream>
#include <future>

#include "cache/base/hash.h"
#include "cache/base/log.h"

namespace hyperpage {
namespace fs = std::filesystem;
namespace {

class TextFile final : public BodyFile {
 public:
  explicit TextFile(std::string text) : text_(std::move(text)) {}

  std::uint64_t size() const override { return text_.size(); }
  bool read(std::uint64_t offset, std::span<char> into) const override {
    return text_.copy(into.data(), into.size(), offset) == into.size();
  }

 private:
  std::string text_;
};

}  // namespace

TemporaryFolder::TemporaryFolder() {
  std::string pattern = fs::temp_directory_path() / "hyperpage-test-XXXXXX";
  if (!::mkdtemp(pattern.data())) throw std::runtime_error("cannot create " + pattern);
  path_ = pattern;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

std::optional<std::string> read_file(const fs::path& path) {
  std::ifstream stream(path, std::ios::binary | std::ios::ate);
  if (!stream) return std::nullopt;
  std::string bytes(static_cast<std::size_t>(stream.tellg()), '\0');
  stream.seekg(0).read(bytes.data(), static_cast<std::streamsize>(bytes.size()));
  return bytes;
}

Files read_files(const fs::path& folder) {
  Files files;
  for (const auto& entry : fs::directory_iterator(folder)) {
    if (std::optional<std::string> bytes = read_file(entry.path()))
      files[entry.path().filename()] = std::move(*bytes);
  }
  return files;
}

void write_files(const fs::path& folder, const Files& files) {
  fs::remove_all(folder);
  fs::create_directory(folder);
  for (const auto& [name, bytes] : files) std::ofstream(folder / name, std::ios::binary) << bytes;
}

std::uint64_t size_of_files(const fs::path& folder) {
  std::uint64_t total = 0;
  for (const auto& entry : fs::directory_iterator(folder)) {
    std::error_code gone;
    const std::uint64_t size = entry.file_size(gone);
    if (!gone) total += size;
  }
  return total;
}

std::string url_of(std::uint64_t number) { return "example.com/pages/" + std::to_string(number); }

std::string body_for(const PageSpec& spec) {
  std::string body((spec.size + 7) / 8 * 8, '\0');
  std::uint64_t word = hash_bytes(spec.url + spec.variant, static_cast<std::uint64_t>(spec.render));
  for (char* at = body.data(); at < body.data() + body.size(); at += 8) {
    word = word * 6364136223846793005U + 1;
    std::memcpy(at, &word, 8);
  }
  body.resize(spec.size);
  return body;
}

std::optional<std::string> body_of(const Page& page) {
  const Body& body = *page.body(page.smallest_coding());
  if (!body.file) return std::string(body.view());
  std::string bytes(body.size(), '\0');
  if (!body.file->read(0, bytes)) return std::nullopt;
  return bytes;
}

void Faults::fail(disk::IoCall call, std::string suffix, int code) {
  const std::scoped_lock lock(mutex_);
  rules_.push_back({call, std::move(suffix), code});
}

void Faults::wait_until_stalled() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return stalled_ > 0; });
}

void Faults::mend() {
  const std::scoped_lock lock(mutex_);
  rules_.clear();
  changed_.notify_all();
}

std::optional<int> Faults::code_for(disk::IoCall call, std::string_view file) const {
  for (const Rule& rule : rules_) {
    if (rule.call == call && file.ends_with(rule.suffix)) return rule.code;
  }
  return std::nullopt;
}

disk::IoHook Faults::hook() {
  return [this](disk::IoCall call, std::string_view file, const std::function<int()>& perform) {
    std::unique_lock lock(mutex_);
    if (code_for(call, file) == 0) {
      ++stalled_;
      changed_.notify_all();
      changed_.wait(lock, [&] { return code_for(call, file) != 0; });
      --stalled_;
    }
    if (const std::optional<int> code = code_for(call, file)) return *code;
    lock.unlock();
    return perform();
  };
}

Rig::Rig() {
  redirect_log([this](std::string_view line) {
    const std::scoped_lock lock(log_mutex_);
    log_.emplace_back(line);
  });
}

Rig::~Rig() {
  faults.mend();
  stop();
  redirect_log({});
}

void Rig::start() {
  stop();
  classes = std::make_unique<CostClasses>();
  tier = std::make_unique<DiskTier>(settings, *classes, memory, clock, options);
}

void Rig::restart() {
  start();
  settle();
}

void Rig::crash() {
  const Files left = files();
  faults.mend();
  stop();
  write_files(settings.path, left);
  start();
}

void Rig::settle() const {
  if (!tier->wait_until_idle(120s)) throw std::runtime_error("the disk tier does not come to rest");
}

bool Rig::durable() const {
  const auto answer = std::make_shared<std::promise<bool>>();
  tier->when_durable([answer](bool holds) { answer->set_value(holds); });
  return answer->get_future().get();
}

Page Rig::draft(const PageSpec& spec) {
  Page page{.url = PageText(spec.url), .vary = PageText(spec.vary), .variant = PageText(spec.variant)};
  page.freshness = {.born = clock.now(), .fresh_until = clock.now() + 1h};
  page.requested_at = clock.now();
  page.fields = "Content-Type: text/html\r\n";
  page.etag = std::to_string(spec.render);
  page.tags = spec.tags;
  page.class_name = spec.class_name;
  page.cost_class = classes->intern(spec.class_name, ClassSource::origin);
  page.cost_ms = spec.cost_ms;
  page.body(Coding::identity) =
      spec.large ? make_body(std::make_shared<TextFile>(body_for(spec))) : make_body(body_for(spec), memory);
  return page;
}

bool Rig::store(const PageSpec& spec) {
  const bool accepted = offer(spec);
  settle();
  return accepted;
}

std::optional<DiskCopy> Rig::find(const std::string& url, const std::string& variant) const {
  const PageId id = PageId::of(url, variant);
  return tier->find(id.url, [&](std::string_view) { return id.page; });
}

PagePtr Rig::get(const std::string& url, const std::string& variant) const {
  const std::optional<DiskCopy> copy = find(url, variant);
  if (!copy) return nullptr;
  const std::optional<PagePtr> at_once = tier->try_read(*copy);
  return at_once ? *at_once : tier->read(*copy);
}

bool Rig::serves(const PageSpec& spec) const {
  const PagePtr page = get(spec.url, spec.variant);
  return page && page->url == spec.url && page->etag == std::to_string(spec.render) &&
         body_of(*page) == body_for(spec);
}

std::vector<std::string> Rig::log() const {
  const std::scoped_lock lock(log_mutex_);
  return log_;
}

}  // namespace hyperpage
