#include "base/caches.h"

#include <pthread.h>
#include <stdio.h>
#include <unistd.h>
#ifdef __APPLE__
#include <sys/sysctl.h>
#endif

static kf_caches caches;

/* 0 if unknown. */
static int64_t reported_size(int level) {
#if defined(__APPLE__)
    int64_t bytes = 0;
    size_t size = sizeof bytes;
    sysctlbyname(level == 2 ? "hw.l2cachesize" : "hw.l3cachesize", &bytes, &size, NULL, 0);
    return bytes;
#else
#ifdef _SC_LEVEL2_CACHE_SIZE
    const long bytes = sysconf(level == 2 ? _SC_LEVEL2_CACHE_SIZE : _SC_LEVEL3_CACHE_SIZE);
    if (bytes > 0)
        return bytes;
#endif
    /* Linux lists the two caches of level 1 first, so from then on the index is the level. */
    char path[64];
    snprintf(path, sizeof path, "/sys/devices/system/cpu/cpu0/cache/index%d/size", level);
    FILE *file = fopen(path, "r");
    if (!file)
        return 0;
    int kibibytes;
    const bool read = fscanf(file, "%dK", &kibibytes) == 1;
    fclose(file);
    return read ? (int64_t)kibibytes << 10 : 0;
#endif
}

static bool has_fast_level3(void) {
#if defined(__x86_64__)
    return __builtin_cpu_is("amd");
#else
    return false;
#endif
}

/* The upper limits stand for one core's share of a cache that many cores use. */
static void find_caches(void) {
    const int64_t level2 = reported_size(2), level3 = reported_size(3);
    caches.level2 = level2 > 0 ? kf_clamp(level2, 256 << 10, 2 << 20) : 512 << 10;
    caches.level3 = level3 > 0 ? kf_clamp(level3, 8 << 20, 32 << 20) : 32 << 20;
    caches.fast = has_fast_level3() ? caches.level3 / 8 * 3 : caches.level2 / 4 * 5;
}

const kf_caches *kf_caches_get(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_caches);
    return &caches;
}
