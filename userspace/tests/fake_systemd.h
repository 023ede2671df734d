// SPDX-License-Identifier: MIT
#pragma once

#include <sys/socket.h>
#include <sys/un.h>
#include <systemd/sd-bus.h>
#include <unistd.h>

#include <filesystem>
#include <map>
#include <system_error>
#include <thread>

namespace bench {

// A bus at that socket, on which systemd's manager has these properties. Its logind announces
// sleep for as long as a file named asleep lies beside the socket.
class FakeSystemd {
public:
    using Properties = std::map<std::string, uint64_t>;

    FakeSystemd(const std::filesystem::path &path, Properties properties)
        : properties_(std::move(properties)), asleep_(path.parent_path() / "asleep")
    {
        sockaddr_un address{AF_UNIX, {}};
        path.string().copy(address.sun_path, sizeof address.sun_path - 1);
        if (bind(listener_, reinterpret_cast<sockaddr *>(&address), sizeof address) != 0 ||
            listen(listener_, 1) != 0)
            throw std::system_error(errno, std::generic_category(), path);
        thread_ = std::thread([this] {
            for (int client = 0; (client = accept(listener_, nullptr, nullptr)) >= 0;)
                serve(client);
        });
    }
    ~FakeSystemd()
    {
        shutdown(listener_, SHUT_RDWR);
        thread_.join();
        close(listener_);
    }

private:
    void serve(int client) const
    {
        sd_bus *bus = nullptr;
        sd_bus_new(&bus);
        sd_bus_set_fd(bus, client, client);
        sd_bus_set_server(bus, 1, sd_id128_t{{1}});
        bool announced = false;
        for (int result = sd_bus_start(bus); result >= 0;) {
            if (std::filesystem::exists(asleep_) != announced)
                announce_sleep(bus, announced = !announced);
            sd_bus_message *call = nullptr;
            result = sd_bus_process(bus, &call);
            if (call != nullptr)
                answer(call);
            else if (result == 0)
                result = sd_bus_wait(bus, 20'000);
            sd_bus_message_unref(call);
        }
        sd_bus_close_unref(bus);
    }

    static void announce_sleep(sd_bus *bus, bool starts)
    {
        sd_bus_message *signal = nullptr;
        sd_bus_message_new_signal(bus, &signal, "/org/freedesktop/login1",
                                  "org.freedesktop.login1.Manager", "PrepareForSleep");
        sd_bus_message_set_sender(signal, "org.freedesktop.login1");
        sd_bus_message_append(signal, "b", int{starts});
        sd_bus_send(bus, signal, nullptr);
        sd_bus_message_unref(signal);
    }

    void answer(sd_bus_message *call) const
    {
        const char *interface = nullptr, *name = nullptr;
        if (sd_bus_message_is_method_call(call, "org.freedesktop.DBus", "Hello") > 0)
            sd_bus_reply_method_return(call, "s", ":1.1");
        else if (sd_bus_message_is_method_call(call, "org.freedesktop.DBus", "AddMatch") > 0)
            sd_bus_reply_method_return(call, "");
        else if (sd_bus_message_read(call, "ss", &interface, &name) > 0 &&
                 interface == std::string("org.freedesktop.systemd1.Manager") &&
                 properties_.contains(name))
            sd_bus_reply_method_return(call, "v", "t", properties_.at(name));
        else
            sd_bus_reply_method_errno(call, ENOENT, nullptr);
    }

    Properties properties_;
    std::filesystem::path asleep_;
    int listener_ = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    std::thread thread_;
};

} // namespace bench
