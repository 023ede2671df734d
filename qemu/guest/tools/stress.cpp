// SPDX-License-Identifier: MIT
// Loads for scenarios and benchmarks. The watchdog is file descriptor 3.
//   hog SECONDS            spins on every CPU at real-time priority
//   flood SECONDS RATE     pings that often a second, and prints how often it did
//   latency COUNT GAP_MS   prints the median and the 99th percentile of a ping's time in ns
//   tty-latency COUNT GAP_MS   the same for a digit that is written to a tty
//   pounce NODE            opens that node in /dev the moment it is made, and closes it magically
//   ldisc TTY COMMAND      runs the command while a TIOCSETD for our line discipline is under way
#include <fcntl.h>
#include <linux/userfaultfd.h>
#include <linux/watchdog.h>
#include <sched.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>
#include <string>
#include <thread>
#include <vector>

namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

constexpr int watchdog = 3;

bool keep_alive()
{
    return ioctl(watchdog, WDIOC_KEEPALIVE, nullptr) == 0;
}

bool write_digit()
{
    return write(watchdog, "8", 1) == 1;
}

bool become_real_time()
{
    const sched_param priority{90};
    return sched_setscheduler(0, SCHED_FIFO, &priority) == 0;
}

// On one CPU, this runs before whoever makes the node can go on.
int pounce(const std::string &node)
{
    const int changes = inotify_init();
    if (inotify_add_watch(changes, "/dev", IN_CREATE) < 0 || !become_real_time())
        return 1;
    for (std::array<char, 4096> events{}; read(changes, events.data(), events.size()) > 0;)
        if (const int file = open(node.c_str(), O_WRONLY); file >= 0) {
            std::this_thread::sleep_for(1s);
            return write(file, "V", 1) == 1 ? 0 : 1;
        }
    return 1;
}

// TIOCSETD fetches the new operations, and then waits for an ioctl that is stuck in a page fault.
int during_tiocsetd(const char *path, const char *command)
{
    constexpr size_t page_size = 4096;
    const int tty = open(path, O_RDWR | O_NOCTTY);
    const auto faults = static_cast<int>(syscall(SYS_userfaultfd, O_CLOEXEC));
    void *page =
        mmap(nullptr, page_size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    uffdio_api api{UFFD_API, 0, 0};
    uffdio_register missing{
        {reinterpret_cast<uintptr_t>(page), page_size}, UFFDIO_REGISTER_MODE_MISSING, 0};
    if (tty < 0 || ioctl(faults, UFFDIO_API, &api) != 0 ||
        ioctl(faults, UFFDIO_REGISTER, &missing) != 0)
        return 1;

    const std::jthread stuck([=] { ioctl(tty, TCGETS, page); });
    std::this_thread::sleep_for(300ms);
    const std::jthread setter([=] {
        const int ours = 29;
        ioctl(tty, TIOCSETD, &ours);
    });
    std::this_thread::sleep_for(300ms);
    const int status = system(command);
    close(faults);
    return status != -1 ? 0 : 1;
}

int hog(int seconds)
{
    if (!become_real_time())
        return 1;
    const Clock::time_point until = Clock::now() + seconds * 1s;
    std::vector<std::jthread> threads;
    for (unsigned cpu = 0; cpu < std::thread::hardware_concurrency(); cpu++)
        threads.emplace_back([until] {
            std::this_thread::sleep_for(100ms);
            while (Clock::now() < until) {
            }
        });
    return 0;
}

int flood(int seconds, int rate)
{
    const Clock::time_point start = Clock::now();
    long pings = 0;
    for (auto now = start; now < start + seconds * 1s; now = Clock::now()) {
        if (pings > (now - start) * rate / 1s)
            continue;
        if (!keep_alive())
            return 1;
        pings++;
    }
    printf("%ld\n", pings);
    return 0;
}

int latency(bool (*ping)(), int count, int gap_ms)
{
    std::vector<long> times;
    for (int i = 0; i < count; i++) {
        std::this_thread::sleep_for(gap_ms * 1ms);
        const Clock::time_point before = Clock::now();
        if (!ping())
            return 1;
        times.push_back((Clock::now() - before) / 1ns);
    }
    std::sort(times.begin(), times.end());
    printf("%ld %ld\n", times[times.size() / 2], times[times.size() * 99 / 100]);
    return 0;
}

} // namespace

int main(int count, char **words)
{
    const std::string name = count > 2 ? words[1] : "";
    if (name == "pounce")
        return pounce(words[2]);
    if (name == "ldisc" && count == 4)
        return during_tiocsetd(words[2], words[3]);
    if (name == "hog")
        return hog(std::stoi(words[2]));
    if (name == "flood" && count == 4)
        return flood(std::stoi(words[2]), std::stoi(words[3]));
    if (name.ends_with("latency") && count == 4)
        return latency(name == "latency" ? keep_alive : write_digit, std::stoi(words[2]),
                       std::stoi(words[3]));
    fputs("stress: unknown load\n", stderr);
    return 2;
}
