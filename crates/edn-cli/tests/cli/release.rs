//! The example problems of release 0.1, each with the plan that the release wrote for it.
//!
//! The files are frozen: every later release must open them as they are.

use serde_json::Value;

use crate::{Folder, agree};

const RELEASE: &str = "crates/edn-cli/tests/format-1/release-0.1";
const PROBLEMS: [&str; 7] = [
    "air-quality",
    "costs",
    "criteria",
    "distributions",
    "noisy-sources",
    "observations",
    "routing",
];

fn stored_plan(folder: &Folder, name: &str) -> Value {
    serde_json::from_str(&folder.read(&format!("{name}.json"))).unwrap()
}

#[test]
fn every_released_plan_opens_whole() {
    let folder = Folder::copy_of(RELEASE);
    for name in PROBLEMS {
        let stored = stored_plan(&folder, name);
        let plan: edn_opt::Plan = serde_json::from_value(stored.clone()).unwrap();
        assert_eq!(serde_json::to_value(plan).unwrap(), stored, "{name}");
    }
}

#[test]
fn every_released_plan_is_feasible_and_has_its_stored_utility() {
    let folder = Folder::copy_of(RELEASE);
    for name in PROBLEMS {
        let stored = stored_plan(&folder, name);
        let audit = folder.json(&format!("evaluate {name}.toml {name}.json"));
        assert_eq!(audit["feasible"], true, "{name}");
        assert!(agree(&audit["utility"], &stored["utility"]), "{name}: {}", audit["utility"]);
    }
}
