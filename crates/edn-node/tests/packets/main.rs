//! A sensor and a collector, joined with no broker and no clock.

mod alarms;
mod cap;
mod cells;
mod damage;
mod delivery;
mod field;
mod manual;
mod restarts;
mod station;
