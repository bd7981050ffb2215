//! A packet as its carrier hands it over: in hex, in base64, or within a line of JSON.

use base64::Engine;
use base64::alphabet::STANDARD;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use serde_json::Value;

/// Where a packet stands in a carrier's JSON.
const PAYLOAD_FIELDS: [&str; 4] = [
    // The Things Stack: a webhook or its MQTT server, its storage, and its console's events.
    "/uplink_message/frm_payload",
    "/result/uplink_message/frm_payload",
    "/data/uplink_message/frm_payload",
    // ChirpStack has base64 here, and RockBLOCK hex.
    "/data",
];

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// The bytes that a line may stand for. A text can be both hex and base64, and only its checksum tells which was
/// meant. So there may be two answers, or none.
///
/// ```
/// assert_eq!(edn_node::payloads_in("81 02 ff"), [[0x81, 2, 0xff]]);
/// assert_eq!(edn_node::payloads_in(r#"{"uplink_message": {"frm_payload": "gQL/"}}"#), [[0x81, 2, 0xff]]);
/// ```
pub fn payloads_in(line: &str) -> Vec<Vec<u8>> {
    // `mosquitto_sub -v` puts a topic before the JSON, and an exported list has a comma or a bracket after it.
    let Some(start) = line.find('{') else { return decode(line) };
    let first_value =
        serde_json::Deserializer::from_str(&line[start..]).into_iter::<Value>().next();
    let Some(Ok(message)) = first_value else { return Vec::new() };
    let payload = PAYLOAD_FIELDS.iter().find_map(|field| message.pointer(field)?.as_str());
    payload.map_or(Vec::new(), decode)
}

fn decode(text: &str) -> Vec<Vec<u8>> {
    let text = text.trim_start_matches('\u{feff}').trim().trim_matches('"');
    let digits = text.strip_prefix("0x").unwrap_or(text).replace([' ', ':'], "");
    hex::decode(digits).ok().into_iter().chain(BASE64.decode(text).ok()).collect()
}
