// A FreeCAD without a window, which runs the functions of dagctl_scripts/serve.py.
//
// The scripts are embedded in dagctl, and are written to a private folder for each process, so they
// always match the program. Requests and replies are lines of JSON on a socket. The process has a
// group of its own, and is killed when a call is late or dagctl ends.
#pragma once

#include <sys/types.h>

#include <boost/json/value.hpp>
#include <chrono>
#include <functional>
#include <map>

#include "cli/workspace/freecad/staging.hpp"
#include "formats/freecad/document/parsing.hpp"

namespace dag::cli {

// There is none to run, or it does not start.
class NoFreeCad : public Problem {
public:
    using Problem::Problem;
};

// It answered with an error, or it ended or was ended before it answered.
class FreeCadFailed : public Problem {
public:
    using Problem::Problem;
};

// A document can carry code, so the process gets no credentials, and each call a time limit.
class FreeCad {
public:
    FreeCad(const std::string& token, std::chrono::seconds time_limit);
    FreeCad(const FreeCad&) = delete;
    ~FreeCad();

    // `while_waiting` is called several times a second.
    boost::json::value call(const boost::json::object& request,
                            const std::function<void()>& while_waiting = nullptr);

private:
    void stop();
    [[noreturn]] void report_end();

    TemporaryFolder folder_;
    std::chrono::seconds time_limit_;
    pid_t process_ = -1;
    int channel_ = -1;
};

// Returns FreeCAD's release, unless it is too old for dagctl or for one of the named documents.
Release require_release(FreeCad& freecad, const std::map<std::string, Release>& documents);

}  // namespace dag::cli
