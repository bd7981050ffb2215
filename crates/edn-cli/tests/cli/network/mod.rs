//! `edn deploy`, `send` and `receive`. The tests that start brokers need Mosquitto, and run with `--ignored`.
//!
//! Each line of "What can be lost", in `docs/mqtt.md`, has a test:
//!
//! | Mishap | Test |
//! |---|---|
//! | A sender or a receiver is killed, or its disk fills | `crashes::kills_at…`, `crashes::a_disk_that_fills…` |
//! | The same, while it reads a pipe | `crashes::a_killed_reader_of_a_pipe…` |
//! | A broker is killed, or a relay replaced | `gaps::a_killed_broker…`, `gaps::the_last_rows…` |
//! | The journal no longer has a packet | `gaps::rows_that_the_journal…` |
//! | A packet is damaged on the station's disk | `gaps::a_packet_that_is_damaged…` |
//! | A radio loses a packet | `gaps::over_a_radio…` |
//! | A station is restored | `gaps::a_restored_station…`, and `delivery` in `edn-node` |
//! | A learner is restored | `gaps::a_restored_learner…` |
//! | A learner never comes back | `gaps::a_learner_that_is_gone…` |
//! | The logger's file is cut, renamed or rotated | `rotation::a_file_that_is_cut…`, `rotation::rows_that_were_rotated…` |
//! | Its place is in no file any more | `rotation::a_file_that_has_lost…` |
//! | The received file is moved or edited | `crashes::the_output_may_be_moved…` |
//! | A new plan comes | `plans::nodes_take_up…`, `plans::rows_that_died…`, `packets::an_open_packet_outlasts…` |
//! | Earlier plans are forgotten | `plans::earlier_plans_are_kept…` |
//! | A row fits in no packet | `packets::columns_travel…` |

mod access;
mod bookmarks;
mod brokers;
mod crashes;
mod folders;
mod gaps;
mod packets;
mod plans;
mod rig;
mod rotation;
