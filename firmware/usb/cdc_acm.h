// SPDX-License-Identifier: MIT
// The descriptors of a CDC-ACM serial port, with the field names of USB 1.1 and CDC 1.10.
// Each field has the value that all our boards share.
#pragma once

#include "usbatxwdt/wire.h"

namespace usbatxwdt {

// Low byte first, and at any address.
struct UsbWord {
    constexpr UsbWord(uint16_t value)
        : low(static_cast<uint8_t>(value)), high(static_cast<uint8_t>(value >> 8U))
    {
    }

    uint8_t low;
    uint8_t high;
};

enum DescriptorType : uint8_t {
    device_type = 1,
    configuration_type = 2,
    string_type = 3,
    interface_type = 4,
    endpoint_type = 5,
    class_interface_type = 0x24,
};

enum StringIndex : uint8_t {
    no_string = 0,
    languages_index = 0,
    manufacturer_index = 1,
    product_index = 2,
    serial_number_index = 3,
};

enum InterfaceNumber : uint8_t { control_interface_number, data_interface_number };
enum ClassCode : uint8_t { communications_class = 0x02, cdc_data_class = 0x0a };
enum CdcSubclass : uint8_t { no_subclass = 0, abstract_control_model = 2 };
enum CdcSubtype : uint8_t { header_subtype = 0, acm_subtype = 2, union_subtype = 6 };
enum AcmCapabilities : uint8_t { no_acm_requests = 0, line_coding_requests = 0x02 };
enum TransferType : uint8_t { bulk_transfers = 2, interrupt_transfers = 3 };

constexpr uint8_t direction_in = 0x80;
constexpr uint8_t bus_powered = 0x80;
constexpr uint16_t us_english = 0x0409;

struct DeviceDescriptor {
    constexpr explicit DeviceDescriptor(uint8_t control_packet_size)
        : bMaxPacketSize0(control_packet_size)
    {
    }

    const uint8_t *begin() const { return reinterpret_cast<const uint8_t *>(this); }
    const uint8_t *end() const { return begin() + sizeof *this; }

    uint8_t bLength = sizeof(DeviceDescriptor);
    uint8_t bDescriptorType = device_type;
    UsbWord bcdUSB = 0x0110;
    uint8_t bDeviceClass = communications_class;
    uint8_t bDeviceSubClass = 0;
    uint8_t bDeviceProtocol = 0;
    uint8_t bMaxPacketSize0;
    UsbWord idVendor = USBATXWDT_USB_VENDOR;
    UsbWord idProduct = USBATXWDT_USB_PRODUCT;
    UsbWord bcdDevice = 0x0100;
    uint8_t iManufacturer = manufacturer_index;
    uint8_t iProduct = product_index;
    uint8_t iSerialNumber = serial_number_index;
    uint8_t bNumConfigurations = 1;
};

struct ConfigurationDescriptor {
    constexpr explicit ConfigurationDescriptor(uint16_t total_length) : wTotalLength(total_length)
    {
    }

    uint8_t bLength = sizeof(ConfigurationDescriptor);
    uint8_t bDescriptorType = configuration_type;
    UsbWord wTotalLength;
    uint8_t bNumInterfaces = 2;
    uint8_t bConfigurationValue = 1;
    uint8_t iConfiguration = no_string;
    uint8_t bmAttributes = bus_powered;
    uint8_t bMaxPower = 100 / 2; // in steps of 2 mA
};

struct InterfaceDescriptor {
    constexpr InterfaceDescriptor(InterfaceNumber number, uint8_t endpoints, ClassCode code,
                                  CdcSubclass subclass)
        : bInterfaceNumber(number), bNumEndpoints(endpoints), bInterfaceClass(code),
          bInterfaceSubClass(subclass)
    {
    }

    uint8_t bLength = sizeof(InterfaceDescriptor);
    uint8_t bDescriptorType = interface_type;
    uint8_t bInterfaceNumber;
    uint8_t bAlternateSetting = 0;
    uint8_t bNumEndpoints;
    uint8_t bInterfaceClass;
    uint8_t bInterfaceSubClass;
    uint8_t bInterfaceProtocol = 0; // not AT commands, so that ModemManager keeps away
    uint8_t iInterface = no_string;
};

struct EndpointDescriptor {
    static constexpr uint8_t longest_interval_ms = 255;

    constexpr EndpointDescriptor(uint8_t address, TransferType type, uint8_t max_packet_size)
        : bEndpointAddress(address), bmAttributes(type), wMaxPacketSize(max_packet_size),
          bInterval(type == interrupt_transfers ? longest_interval_ms : 0)
    {
    }

    uint8_t bLength = sizeof(EndpointDescriptor);
    uint8_t bDescriptorType = endpoint_type;
    uint8_t bEndpointAddress;
    uint8_t bmAttributes;
    UsbWord wMaxPacketSize;
    uint8_t bInterval;
};

struct CdcHeaderDescriptor {
    uint8_t bFunctionLength = sizeof(CdcHeaderDescriptor);
    uint8_t bDescriptorType = class_interface_type;
    uint8_t bDescriptorSubtype = header_subtype;
    UsbWord bcdCDC = 0x0110;
};

struct CdcAcmDescriptor {
    constexpr explicit CdcAcmDescriptor(AcmCapabilities capabilities) : bmCapabilities(capabilities)
    {
    }

    uint8_t bFunctionLength = sizeof(CdcAcmDescriptor);
    uint8_t bDescriptorType = class_interface_type;
    uint8_t bDescriptorSubtype = acm_subtype;
    uint8_t bmCapabilities;
};

struct CdcUnionDescriptor {
    uint8_t bFunctionLength = sizeof(CdcUnionDescriptor);
    uint8_t bDescriptorType = class_interface_type;
    uint8_t bDescriptorSubtype = union_subtype;
    uint8_t bMasterInterface = control_interface_number;
    uint8_t bSlaveInterface0 = data_interface_number;
};

// All that the host gets when it asks for the configuration descriptor.
struct SerialPortConfiguration {
    constexpr SerialPortConfiguration(AcmCapabilities capabilities, EndpointDescriptor notify,
                                      EndpointDescriptor out, EndpointDescriptor in)
        : configuration(sizeof(SerialPortConfiguration)), acm(capabilities), notification(notify),
          data_out(out), data_in(in)
    {
    }

    const uint8_t *begin() const { return reinterpret_cast<const uint8_t *>(this); }
    const uint8_t *end() const { return begin() + sizeof *this; }

    ConfigurationDescriptor configuration;
    InterfaceDescriptor control_interface{control_interface_number, /*endpoints=*/1,
                                          communications_class, abstract_control_model};
    CdcHeaderDescriptor header{};
    CdcAcmDescriptor acm;
    CdcUnionDescriptor interface_union{};
    EndpointDescriptor notification;
    InterfaceDescriptor data_interface{data_interface_number, /*endpoints=*/2, cdc_data_class,
                                       no_subclass};
    EndpointDescriptor data_out;
    EndpointDescriptor data_in;
};

struct LanguagesDescriptor {
    uint8_t bLength = sizeof(LanguagesDescriptor);
    uint8_t bDescriptorType = string_type;
    UsbWord wLANGID = us_english;
};

// The start of a string descriptor. Two bytes for each character follow it.
struct StringHeader {
    constexpr explicit StringHeader(uint8_t characters)
        : bLength(static_cast<uint8_t>(sizeof(StringHeader) + 2 * characters))
    {
    }

    uint8_t bLength;
    uint8_t bDescriptorType = string_type;
};

static_assert(sizeof(DeviceDescriptor) == 18 && sizeof(SerialPortConfiguration) == 62,
              "no padding");

} // namespace usbatxwdt
