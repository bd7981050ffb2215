//! Packing and unpacking the weather example's rows: a time and four readings each.

use edn_data::{Formula, Log, LogLayout};
use edn_node::{Framing, PacketWriter, Route, Row, Survey, unpack};
use edn_text::Frame;

/// One row in so many is packed, and stands for those.
const STEP: usize = 8;

/// One airport's rows, and the route that they take.
#[derive(Debug)]
pub struct PacketWork {
    route: Route,
    rows: Vec<Row>,
}

impl PacketWork {
    /// With a book that is learnt from the example's log.
    pub fn of_weather() -> Self {
        let table = Frame::parse(include_str!("../configs/weather/log.csv")).unwrap();
        let layout =
            LogLayout::new(Formula::parse("humid ~ temp * dewp + visib").unwrap(), "station");
        let log = Log::fit(&table, &layout.time("when", None).unit(3600.0)).unwrap();
        let rates = [0, 1, 2].map(|station| (station, 1.0 / STEP as f64));
        let book = Survey::new(&log, &table).trial(&log, &rates).unwrap().book;
        let lines =
            include_str!("../configs/weather/rows.csv").lines().filter(|line| line.contains("EWR"));
        let rows =
            lines.step_by(STEP).map(|line| Row::new(book.headings(), line.split(','))).collect();
        Self { route: Route::new(1, 1, &book, "EWR"), rows }
    }

    /// How many rows it has.
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// All its rows, in packets of this framing.
    pub fn pack(&self, framing: Framing) -> Vec<Vec<u8>> {
        let (mut packets, mut writer) = (Vec::new(), PacketWriter::new(&self.route.book, 0));
        for (number, row) in (0..).zip(&self.rows) {
            while !writer.add(row, STEP as f64, framing.payload()) {
                packets.push(writer.seal(&self.route));
                writer = PacketWriter::new(&self.route.book, number);
            }
        }
        packets.push(writer.seal(&self.route));
        packets
    }

    /// How many rows those `packets` give back.
    pub fn unpack(&self, packets: &[Vec<u8>]) -> usize {
        packets.iter().map(|packet| unpack(&self.route, packet).unwrap().rows.len()).sum()
    }
}
