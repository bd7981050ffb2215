//! `edn deploy`, `send` and `receive`. The tests that start brokers need Mosquitto, and run with `--ignored`.

mod access;
mod bookmarks;
mod brokers;
mod crashes;
mod folders;
mod packets;
mod rig;
