//! Loading a large table of numbers.

use std::fmt::Write;

use edn_text::Frame;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A headed CSV of random numbers from −1 to 1, each with six decimals.
pub fn random_csv(rows: usize, columns: usize) -> String {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let headings: Vec<String> = (1..=columns).map(|column| format!("x{column}")).collect();
    let mut text = headings.join(",");
    for _ in 0..rows {
        for column in 0..columns {
            text.push(if column == 0 { '\n' } else { ',' });
            write!(text, "{:.6}", rng.random_range(-1.0..1.0)).unwrap();
        }
    }
    text
}

/// From the bytes of a file to its numbers, row by row.
pub fn load_table(bytes: Vec<u8>) -> Vec<f64> {
    let frame = Frame::from_bytes(bytes, None).unwrap();
    let mut numbers = Vec::with_capacity(frame.height() * frame.width());
    for row in 0..frame.height() {
        numbers.extend((0..frame.width()).map(|column| frame.number(row, column).unwrap()));
    }
    numbers
}
