// A library to preload, which stalls a process's disk reads for as long as the file $STALL_FILE exists.
// As on a dead disk, a read that may not wait fails with EAGAIN and any other hangs. Each one that hangs
// appends a byte to the file, as proof that the stall was felt.
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/uio.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <thread>

namespace {

const char* stall_file() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing changes the environment
  static const char* const path = std::getenv("STALL_FILE");
  return path;
}

bool is_stalled() { return ::access(stall_file(), F_OK) == 0; }

void hang() {
  if (const int file = ::open(stall_file(), O_WRONLY | O_APPEND | O_CLOEXEC); file >= 0) {
    if (::write(file, ".", 1) != 1) std::abort();
    ::close(file);
  }
  while (is_stalled()) std::this_thread::sleep_for(std::chrono::milliseconds(100));
}

}  // namespace

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): the C library's names are reserved
extern "C" ssize_t preadv2(int descriptor, const iovec* parts, int count, off_t offset, int flags) {
  static const auto real = reinterpret_cast<decltype(&preadv2)>(::dlsym(RTLD_NEXT, "preadv2"));
  if (is_stalled()) {
    if ((flags & RWF_NOWAIT) != 0) {
      errno = EAGAIN;
      return -1;
    }
    hang();
  }
  return real(descriptor, parts, count, offset, flags);
}
