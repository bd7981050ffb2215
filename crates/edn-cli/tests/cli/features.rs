//! `edn check` says which features it read.

use serde_json::json;

use crate::{Folder, assert_says};

#[test]
fn check_lists_the_features_and_their_rank() {
    let folder = Folder::starter();
    let names = ["baseline", "water", "fertiliser"];
    let expected = json!([{ "type": "yield", "names": names, "rank": 3, "standardized": false }]);
    assert_eq!(folder.json("check problem.toml")["features"], expected);

    let (summary, warnings) = Folder::copy_of("configs").expect(0, "check formula.toml");
    assert_says(&summary, &["6 standardised features of rank 6", "resinvinyl", "kelvin:pascal"]);
    assert_says(&warnings, &["1 of 11 rows"]);
}
