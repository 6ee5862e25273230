// Preloaded into the server, this makes each flush take a millisecond, as on a cloud disk.
#include <ctime>

extern "C" int fdatasync(int) {
    timespec left{0, 1'000'000};
    while (nanosleep(&left, &left) != 0) {
    }
    return 0;
}
