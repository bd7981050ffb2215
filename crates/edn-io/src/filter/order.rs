//! Putting a file's sent rows back in their order, in constant memory.
//!
//! A row is sent when its slot ends, and slots differ in length. Most rows are only a little late, and
//! are sorted in memory on their way to a temporary file. The few that are later than that are
//! merged in at the end.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

/// Rows are held in memory until their text is over this size.
const HELD_BYTES: usize = 2 << 20;

/// The earliest `1 / HELD_PARTS` of them then go to the file.
const HELD_PARTS: usize = 4;

/// A row's place, and the lines that are written for it.
type Entry = (u64, String);

#[derive(Debug, Default)]
pub(super) struct Sorter {
    held: Vec<Entry>,
    held_bytes: usize,
    spool: Option<BufWriter<File>>,
    spooled_rows: usize,
    last_spooled: u64,
    stragglers: BTreeMap<u64, String>,
}

impl Sorter {
    pub(super) fn push(&mut self, place: u64, lines: String) -> io::Result<()> {
        if place < self.last_spooled {
            self.stragglers.insert(place, lines);
            return Ok(());
        }
        self.held_bytes += lines.len();
        self.held.push((place, lines));
        if self.held_bytes > HELD_BYTES { self.spool_earliest() } else { Ok(()) }
    }

    fn spool_earliest(&mut self) -> io::Result<()> {
        let spool = match &mut self.spool {
            Some(spool) => spool,
            empty => empty.insert(BufWriter::new(tempfile::tempfile()?)),
        };
        // This sort is quick on rows that are nearly in order.
        self.held.sort();
        for (place, lines) in self.held.drain(..self.held.len().div_ceil(HELD_PARTS)) {
            spool.write_all(&place.to_le_bytes())?;
            spool.write_all(&(lines.len() as u64).to_le_bytes())?;
            spool.write_all(lines.as_bytes())?;
            self.held_bytes -= lines.len();
            self.spooled_rows += 1;
            self.last_spooled = place;
        }
        Ok(())
    }

    pub(super) fn write_to(mut self, output: &mut dyn Write) -> io::Result<()> {
        let mut output = BufWriter::new(output);
        if let Some(spool) = self.spool {
            let mut spool = BufReader::new(spool.into_inner()?);
            spool.rewind()?;
            let mut lines = Vec::new();
            for _ in 0..self.spooled_rows {
                let (place, length) = (read_number(&mut spool)?, read_number(&mut spool)?);
                while let Some(earlier) =
                    self.stragglers.first_entry().filter(|it| *it.key() < place)
                {
                    output.write_all(earlier.remove().as_bytes())?;
                }
                lines.resize(length as usize, 0);
                spool.read_exact(&mut lines)?;
                output.write_all(&lines)?;
            }
        }
        self.held.sort();
        for (_, lines) in self.held {
            output.write_all(lines.as_bytes())?;
        }
        output.flush()
    }
}

fn read_number(spool: &mut impl Read) -> io::Result<u64> {
    let mut bytes = [0; 8];
    spool.read_exact(&mut bytes)?;
    Ok(u64::from_le_bytes(bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_come_out_in_order_however_late_they_are() {
        let line = |place: u64| format!("{place:1000}\n");
        let (late, prompt): (Vec<u64>, Vec<u64>) = (0..6000).partition(|place| place % 999 == 0);
        let mut sorter = Sorter::default();
        for &place in prompt.chunks(7).flat_map(|chunk| chunk.iter().rev()).chain(&late) {
            sorter.push(place, line(place)).unwrap();
        }
        assert!(sorter.spooled_rows > 0 && !sorter.stragglers.is_empty());
        let mut output = Vec::new();
        sorter.write_to(&mut output).unwrap();
        assert!(output == String::from_iter((0..6000).map(line)).into_bytes());
    }
}
