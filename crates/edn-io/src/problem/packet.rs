//! `packet`, in `[network]` or in a source: what a carrier allows a packet of a log's rows.

use edn_node::Framing;
use edn_opt::{Source, Spec};

use super::field::Field;
use super::log::TypeLog;
use super::measure::Measure;
use crate::error::Error;
use crate::units::{Quantity, seconds_in_period};

const KEYS: &[&str] = &["payload", "overhead", "wait"];

/// Until there is a plan, a size is measured as if each station sent this share of its rows.
const FIRST_GUESS_SHARE: f64 = 1.0 / 8.0;

/// Gives each station of the `logs` its framing and, where capacities have units and no size is stated, a size.
pub(super) fn add_to(
    spec: &mut Spec,
    root: Field,
    measure: Measure,
    logs: &mut [TypeLog],
) -> Result<(), Error> {
    let of_network = root.require("network")?.get("packet");
    if let Some(unused) = of_network.filter(|_| logs.is_empty()) {
        framing(&[unused])?;
        unused.warn("`packet` concerns only types with a `log`, and there is none; a `size` is a sample's whole cost".into());
    }
    // Listed sources have the same places in the problem as in the file.
    let own_packet = |source: usize| root.get("sources")?.item(source)?.get("packet");
    let has_units = measure.unit_seconds().is_some();
    for (label_type, entry) in spec.types.iter().zip(root.require("types")?.items()?) {
        let Some(log) = logs.iter_mut().find(|log| log.label_type == label_type.name) else {
            continue;
        };
        let mut to_measure = Vec::new();
        for (station, place) in log.source_places(&spec.sources) {
            let stated = Vec::from_iter(own_packet(place).into_iter().chain(of_network));
            if has_units || !stated.is_empty() {
                log.framings[station] = Some(framing(&stated)?);
            }
            if let (Some(wait), None) = (first_of(&stated, "wait"), log.log.unit_seconds()) {
                return Err(
                    wait.error("needs a unit of time; give the log a `unit`, such as \"hour\"")
                );
            }
            let source = &mut spec.sources[place];
            source.has_measured_size =
                has_units && source.size.is_none() && entry.get("size").is_none();
            if source.has_measured_size || !stated.is_empty() {
                to_measure.push((station, place, first_of(&stated, "payload").unwrap_or(entry)));
            }
        }
        if !to_measure.is_empty() {
            measure_sizes(log, &to_measure, &mut spec.sources)?;
        }
    }
    Ok(())
}

/// Checks that the usual row of each of some `stations` fits in a packet, and gives a size to those that need one. Each
/// station's place in the log comes with its source's place, and the field that takes the blame.
fn measure_sizes(
    log: &TypeLog,
    stations: &[(usize, usize, Field)],
    sources: &mut [Source],
) -> Result<(), Error> {
    let guess = |station: usize| FIRST_GUESS_SHARE * log.log.stations()[station].rate;
    let rates = Vec::from_iter(stations.iter().map(|&(station, ..)| (station, guess(station))));
    let trial = log.survey().trial(&log.log, &rates).map_err(|error| stations[0].2.error(error))?;
    for &(station, place, blamed) in stations {
        let Some(framing) = log.framings[station] else { continue };
        log.check_payload(station, &trial).map_err(|cause| blamed.error(cause))?;
        if sources[place].has_measured_size {
            sources[place].size =
                Some(trial.stations[station].size(framing, log.per_second(guess(station))));
        }
    }
    Ok(())
}

/// The framing that some `packets` state. Each key comes from the first that has it.
fn framing(packets: &[Field]) -> Result<Framing, Error> {
    for packet in packets {
        if !packet.is_table() {
            return Err(packet.error("expected { payload = 51, overhead = 13 }"));
        }
        packet.check_keys(KEYS)?;
    }
    let [payload, overhead, wait] =
        ["payload", "overhead", "wait"].map(|key| first_of(packets, key));
    let framing = match (payload, overhead.map(bytes).transpose()?) {
        (Some(payload), overhead) => {
            if overhead.is_none() {
                payload.warn("a `packet` has a `payload` and no `overhead`, so it costs only its own bytes; state one, or 0".into());
            }
            Framing::new(bytes(payload)?, overhead.unwrap_or(0))
                .map_err(|error| payload.error(error))?
        }
        (None, Some(overhead)) => Framing::MQTT.with_overhead(overhead),
        (None, None) => Framing::MQTT,
    };
    Ok(framing.with_wait(wait.map(seconds).transpose()?))
}

fn first_of<'a>(packets: &[Field<'a>], key: &'a str) -> Option<Field<'a>> {
    packets.iter().find_map(|packet| packet.get(key))
}

/// A whole number of bytes, with or without a unit.
fn bytes(field: Field) -> Result<usize, Error> {
    let bytes = match field.as_text() {
        Some(text) => {
            Quantity::parse(text).and_then(Quantity::as_size).map_err(|cause| field.error(cause))?
        }
        None => field.number()?,
    };
    if bytes < 0.0 || bytes.fract() != 0.0 || bytes > f64::from(u32::MAX) {
        return Err(field.error(format!("must be a whole number of bytes, and it is {bytes}")));
    }
    Ok(bytes as usize)
}

fn seconds(field: Field) -> Result<f64, Error> {
    let text = field.as_text().ok_or_else(|| field.error("needs a unit, as in \"6 hours\""))?;
    seconds_in_period(text).map_err(|cause| field.error(cause))
}
