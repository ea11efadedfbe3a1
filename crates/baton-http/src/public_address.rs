use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

/// Whether an address is one on the open internet, and so safe to call when a stranger has named it.
pub(crate) fn is_public(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(v4) => is_public_v4(v4),
        IpAddr::V6(v6) => is_public_v6(v6),
    }
}

fn is_public_v4(address: Ipv4Addr) -> bool {
    let is_special = match address.octets() {
        // "This network", and from multicast up.
        [0 | 224..=255, ..] => true,
        // Carriers' shared space, and benchmarking.
        [100, 64..=127, ..] | [198, 18..=19, ..] => true,
        // Protocol assignments, and the 6to4 relays.
        [192, 0, 0, _] | [192, 88, 99, _] => true,
        _ => {
            address.is_private()
                || address.is_loopback()
                || address.is_link_local()
                || address.is_documentation()
        }
    };
    !is_special
}

fn is_public_v6(address: Ipv6Addr) -> bool {
    match address.segments() {
        // NAT64 leads to the IPv4 address in its last bits.
        [0x64, 0xFF9B, 0, 0, 0, 0, ..] => is_public_v4((address.to_bits() as u32).into()),
        // Protocol assignments with Teredo, documentation, and 6to4.
        [0x2001, 0..0x200 | 0xDB8, ..] | [0x3FFF, 0..0x1000, ..] | [0x2002, ..] => false,
        [first, ..] => (0x2000..0x4000).contains(&first),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_open_internet_is_public() {
        let closed = "0.0.0.0 10.1.2.3 100.64.0.1 100.127.255.255 127.0.0.2 169.254.1.1 172.31.0.1 192.0.0.8 192.0.2.1 192.168.1.1 \
                      198.19.0.1 224.0.0.1 255.255.255.255 :: ::1 ::ffff:10.0.0.1 ::10.0.0.1 64:ff9b::7f00:1 64:ff9b:1::1 fc00::1 \
                      fd12::1 fe80::1 ff02::1 2001::1 2001:db8::1 2002:a00:1::1 3fff::1";
        let open = "1.2.3.4 100.128.0.1 172.32.0.1 223.255.255.1 ::ffff:1.2.3.4 64:ff9b::102:304 2001:200::1 2a00::1";
        for (addresses, expected) in [(closed, false), (open, true)] {
            for address in addresses.split_whitespace() {
                assert_eq!(is_public(address.parse().unwrap()), expected, "{address}");
            }
        }
    }
}
