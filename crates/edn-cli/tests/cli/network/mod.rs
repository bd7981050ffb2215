//! `edn deploy`, `send` and `receive`. The tests that start brokers need Mosquitto, and run with `--ignored`.

mod access;
mod bookmarks;
mod brokers;
mod folders;
mod rig;
