//! A table is its records, collected: a `builder` does that for every way to make `frames`.

mod builder;
mod frames;
