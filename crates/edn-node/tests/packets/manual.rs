//! The worked example of `docs/packet-format.md`, whose bytes were worked out from the text of that page.

use std::f64::consts::SQRT_2;
use std::sync::Arc;

use edn_node::{CodeBook, PacketWriter, Route, Row, payloads_in, unpack};

const BOOK: &str = r#"{
  "weight": { "start": 6, "step": 1, "follow": 0, "stride": 0, "first_order": 0, "order": 0, "escape": 2 },
  "columns": [
    { "heading": "when", "by_value": false, "scale": { "kind": "time", "pattern": "%FT%TZ", "places": 0 },
      "code": { "start": 1893456000, "step": 3600, "follow": 4, "stride": 8, "first_order": 5, "order": 1, "escape": 6 } },
    { "heading": "site", "by_value": false, "scale": { "kind": "station" },
      "code": { "start": 0, "step": 1, "follow": 0, "stride": 0, "first_order": 0, "order": 0, "escape": 0 } },
    { "heading": "temp", "by_value": true, "scale": { "kind": "number", "places": 2, "least_places": 1 },
      "code": { "start": 3902, "step": 18, "follow": 4, "stride": 0, "first_order": 3, "order": 2, "escape": 0 } },
    { "heading": "sky", "by_value": false, "scale": { "kind": "rank", "levels": ["grey", "clear", "rain"] },
      "code": { "start": 1, "step": 1, "follow": 0, "stride": 0, "first_order": 0, "order": 0, "escape": 2 } }
  ],
  "sends_others": true
}"#;

const PACKET: &str = "81800b51fa44327b337b388f255735";

#[test]
fn the_manuals_packet_is_written_and_read_bit_for_bit() {
    let book: Arc<CodeBook> = serde_json::from_str(BOOK).unwrap();
    let rows = [
        (Row::new(book.headings(), ["2030-01-02T00:00:00Z", "roof", "39.56", "clear"]), 8.0),
        (Row::new(book.headings(), ["2030-01-02T09:00:00Z", "roof", "39.2", "fog"]), 4.0 * SQRT_2),
    ];
    let (route, mut writer) =
        (Route::new(1, 0x5eed_cafe, &book, "roof"), PacketWriter::new(&book, 5));
    assert!(rows.iter().all(|(row, weight)| writer.add(row, *weight, 24)));
    assert_eq!(hex::encode(writer.seal(&route)), PACKET);

    let contents = unpack(&route, &payloads_in(PACKET)[0]).unwrap();
    assert_eq!((contents.number, contents.rows), (5, rows.into()));
}
