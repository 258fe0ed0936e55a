// jemalloc's settings, chosen so that resident memory follows memory.size. A page is made on one thread
// and freed on any, so one arena serves all; freed memory goes back to the system promptly; and large
// bodies are not padded by a page each.
#include <jemalloc/jemalloc.h>

const char* malloc_conf =
    "narenas:1,background_thread:true,dirty_decay_ms:500,muzzy_decay_ms:0,cache_oblivious:false";
