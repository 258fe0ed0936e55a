// jemalloc's settings, chosen so that resident memory follows memory.size. A page is made on one thread
// and freed on any, so one arena serves all; and freed memory goes back to the system promptly.
#include <jemalloc/jemalloc.h>

const char* malloc_conf = "narenas:1,background_thread:true,dirty_decay_ms:500,muzzy_decay_ms:0";
