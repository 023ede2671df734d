// SPDX-License-Identifier: MIT
#pragma once

#include "scenario.h"

namespace bench {

// For usbatxwdtctl and the library, through the driver.
class Ctl : public Scenario {
protected:
    void expect_of(const std::string &command, int status, const std::string &text)
    {
        const Result result = attempt(command);
        EXPECT_EQ(result.status, status) << command << ": " << result.output;
        EXPECT_THAT(result.output, HasSubstr(text)) << command;
    }

    void expect_check(int status, const std::string &text)
    {
        expect_of("usbatxwdtctl check", status, text);
    }
};

} // namespace bench
