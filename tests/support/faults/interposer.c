/* Preloaded, it counts a process's changes to the files under one folder, and spoils or delays the Nth.
 *
 * It stands between the C library and its callers, so it sees netCDF's writes as well as Python's. A write is two
 * points: before it, and after half of it. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

enum fault { NONE, KILL, FULL, PAUSE };
/* What a change asks of the disk. A rename may need a block for its folder, but then frees a slot as well. */
enum need { NOTHING, LITTLE, SPACE };

static char root[PATH_MAX];
static long target, count;
static int fault, trace = -1;

/* Each point is listed on the descriptor `listing`, unless that is negative. */
void arm(const char *folder, int kind, long point, int listing) {
    snprintf(root, sizeof root, "%s/", folder);
    fault = kind, target = point, trace = listing, count = 0;
}

/* The calendar stands still, so that pages and logs which give the time of their run can be compared. */
int clock_gettime(clockid_t clock, struct timespec *now) {
    static __typeof__(&clock_gettime) real;
    static struct timespec first;
    if (!real) (real = REAL(clock_gettime))(CLOCK_REALTIME, &first);
    if (clock != CLOCK_REALTIME) return real(clock, now);
    *now = first;
    return 0;
}

time_t time(time_t *seconds) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return seconds ? *seconds = now.tv_sec : now.tv_sec;
}

static void path_of(int folder, const char *name, char *path) {
    char link[64];
    ssize_t length = 0;
    if (name[0] != '/') {
        snprintf(link, sizeof link, folder == AT_FDCWD ? "/proc/self/cwd" : "/proc/self/fd/%d", folder);
        length = readlink(link, path, PATH_MAX);
        if (length < 0) length = 0;
        if (name[0]) path[length++] = '/';
    }
    snprintf(path + length, PATH_MAX, "%s", name);
}

/* True if the change is to fail. An empty name stands for the descriptor itself. */
static int point(const char *what, enum need need, int folder, const char *name) {
    char path[2 * PATH_MAX + 1];
    if (!root[0]) return 0;
    path_of(folder, name, path);
    if (strncmp(path, root, strlen(root))) return 0;
    long own = __atomic_add_fetch(&count, 1, __ATOMIC_SEQ_CST);
    if (trace >= 0) dprintf(trace, "%ld %s %s\n", own, what, path + strlen(root));
    if (fault == PAUSE && own == target) raise(SIGSTOP);
    if (fault == NONE || fault == PAUSE || own < target) return 0;
    if (!strcmp(what, "half") && own == target) return 2;
    if (fault == KILL) raise(SIGKILL);
    errno = ENOSPC;
    return need == SPACE || (need == LITTLE && own == target);
}

static int exists(int folder, const char *name) {
    struct stat status;
    return !fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW);
}

static int making(const char *what, int folder, const char *name) {
    return root[0] && !exists(folder, name) && point(what, SPACE, folder, name);
}

static void removing(int folder, const char *name) {
    if (root[0] && exists(folder, name)) point("remove", NOTHING, folder, name);
}

/* How many of these bytes may be written, or -1. */
static ssize_t allowed(int file, size_t size) {
    if (size && point("write", SPACE, file, "")) return -1;
    switch (size > 1 ? point("half", SPACE, file, "") : 0) {
    case 1: return -1;
    case 2: return size / 2;
    default: return size;
    }
}

static ssize_t ending(ssize_t done, int is_cut) {
    if (is_cut && fault == KILL) raise(SIGKILL);
    return done;
}

static int opening(int folder, const char *name, int flags, va_list more) {
    int has_mode = flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE;
    mode_t mode = has_mode ? va_arg(more, mode_t) : 0;
    if (flags & O_CREAT && making("create", folder, name)) return -1;
    if (flags & O_TRUNC && root[0] && exists(folder, name)) point("truncate", NOTHING, folder, name);
    return REAL(openat64)(folder, name, flags, mode);
}

#define OPEN(function, folder, ...)                                                                            \
    int function(__VA_ARGS__, int flags, ...) {                                                                \
        va_list more;                                                                                          \
        va_start(more, flags);                                                                                 \
        int file = opening(folder, name, flags, more);                                                         \
        va_end(more);                                                                                          \
        return file;                                                                                           \
    }
OPEN(open, AT_FDCWD, const char *name)
OPEN(open64, AT_FDCWD, const char *name)
OPEN(openat, folder, int folder, const char *name)
OPEN(openat64, folder, int folder, const char *name)

ssize_t write(int file, const void *bytes, size_t size) {
    ssize_t part = allowed(file, size);
    return part < 0 ? -1 : ending(REAL(write)(file, bytes, part), (size_t)part < size);
}

ssize_t writev(int file, const struct iovec *pieces, int number) {
    size_t size = 0;
    for (int i = 0; i < number; i++) size += pieces[i].iov_len;
    ssize_t part = allowed(file, size);
    if (part < 0) return -1;
    if ((size_t)part == size) return REAL(writev)(file, pieces, number);
    size_t first = pieces[0].iov_len < (size_t)part ? pieces[0].iov_len : (size_t)part;
    return ending(REAL(write)(file, pieces[0].iov_base, first), 1);
}

/* shutil copies with this, and asks for far more than there is. */
ssize_t sendfile64(int file, int source, off64_t *offset, size_t size) {
    struct stat status;
    if (offset && !fstat(source, &status) && (size_t)(status.st_size - *offset) < size)
        size = status.st_size - *offset;
    ssize_t part = allowed(file, size);
    return part < 0 ? -1 : ending(REAL(sendfile64)(file, source, offset, part), (size_t)part < size);
}

int ftruncate64(int file, off64_t size) {
    point("truncate", NOTHING, file, "");
    return REAL(ftruncate64)(file, size);
}

int chmod(const char *name, mode_t mode) {
    point("chmod", NOTHING, AT_FDCWD, name);
    return REAL(chmod)(name, mode);
}

int mkdir(const char *name, mode_t mode) { return making("mkdir", AT_FDCWD, name) ? -1 : REAL(mkdir)(name, mode); }

int link(const char *old, const char *name) { return making("link", AT_FDCWD, name) ? -1 : REAL(link)(old, name); }

int symlink(const char *old, const char *name) {
    return making("link", AT_FDCWD, name) ? -1 : REAL(symlink)(old, name);
}

int rename(const char *old, const char *name) {
    return point("rename", LITTLE, AT_FDCWD, name) ? -1 : REAL(rename)(old, name);
}

int unlink(const char *name) {
    removing(AT_FDCWD, name);
    return REAL(unlink)(name);
}

int unlinkat(int folder, const char *name, int flags) {
    removing(folder, name);
    return REAL(unlinkat)(folder, name, flags);
}

int rmdir(const char *name) {
    removing(AT_FDCWD, name);
    return REAL(rmdir)(name);
}
