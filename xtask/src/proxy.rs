//! A proxy on a link between two brokers, which counts the bytes of IP that the link would carry.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result};

/// The headers of IPv4 and of TCP with its timestamps, and the most that a segment holds on Ethernet.
const HEADER_BYTES: usize = 52;
const SEGMENT_BYTES: usize = 1448;

/// Leads the only bridge in a broker's `configuration` through a proxy, and returns that proxy's count of bytes.
pub(crate) fn put_proxy_after(configuration: &Path) -> Result<Arc<AtomicUsize>> {
    let text = std::fs::read_to_string(configuration)?;
    let neighbour = text
        .lines()
        .find_map(|line| line.strip_prefix("address "))
        .context("no bridge")?
        .to_owned();
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    std::fs::write(configuration, text.replace(&neighbour, &listener.local_addr()?.to_string()))?;
    let bytes = Arc::new(AtomicUsize::new(0));
    let count = Arc::clone(&bytes);
    std::thread::spawn(move || -> io::Result<()> {
        for bridge in listener.incoming() {
            // The bridge tries again if its neighbour is not up yet.
            let (bridge, Ok(neighbour)) = (bridge?, TcpStream::connect(&neighbour)) else {
                continue;
            };
            for (from, to) in [(bridge.try_clone()?, neighbour.try_clone()?), (neighbour, bridge)] {
                let count = Arc::clone(&count);
                std::thread::spawn(move || relay(from, to, &count));
            }
        }
        Ok(())
    });
    Ok(bytes)
}

/// Each segment counts with its own headers, and with those of an acknowledgement that carries nothing else.
fn relay(mut from: TcpStream, mut to: TcpStream, count: &AtomicUsize) -> io::Result<()> {
    let mut piece = [0; SEGMENT_BYTES];
    while let length @ 1.. = from.read(&mut piece)? {
        count.fetch_add(length + 2 * HEADER_BYTES, Ordering::Relaxed);
        to.write_all(&piece[..length])?;
    }
    to.shutdown(Shutdown::Both)
}
