//! Files as people save them, and as earlier releases wrote them.

use serde_json::Value;

use crate::{Folder, agree};

const FORMAT_1: &str = "crates/edn-cli/tests/format-1";

#[test]
fn a_format_1_plan_opens_whole() {
    let folder = Folder::copy_of(FORMAT_1);
    let stored: Value = serde_json::from_str(&folder.read("plan.json")).unwrap();
    let plan: edn_opt::Plan = serde_json::from_value(stored.clone()).unwrap();
    assert_eq!(serde_json::to_value(plan).unwrap(), stored);
    let audit = folder.json("evaluate problem.toml plan.json");
    assert!(audit["feasible"] == true && agree(&audit["utility"], &stored["utility"]));
    assert!(agree(&folder.json("solve problem.toml")["utility"], &stored["utility"]));
}

#[test]
fn format_1_tables_mean_what_their_inline_forms_do() {
    let folder = Folder::copy_of(FORMAT_1);
    let from_files = folder.json("solve files.toml");
    // The precision is [[1, ½], [½, 2]]⁻¹ + 4·(1, 0)(1, 0)ᵀ + (1, 1)(1, 1)ᵀ = [[43, 5], [5, 11]]/7.
    let [a, b, c] = [11.0, -5.0, 43.0].map(|entry| entry / 64.0);
    for (from, to) in [
        (
            "prior_covariance = \"covariance.csv\"",
            format!("prior_covariance = [[{a}, {b}], [{b}, {c}]]").as_str(),
        ),
        ("observations = \"observations.csv\"", ""),
        ("{ file = \"rates.csv\", column = \"a\" }", "[1, 4.5]"),
        ("empirical = \"experiments.csv\"", "empirical = [[1, 0], [0.6, 0.8]]"),
        ("file = \"experiments.csv\"", "features = [[1, 0], [0.6, 0.8]]"),
    ] {
        folder.replace("files.toml", from, to);
    }
    assert!(agree(&folder.json("solve files.toml")["utility"], &from_files["utility"]));
    let capacities = Vec::from_iter(
        from_files["links"]
            .as_array()
            .unwrap()
            .iter()
            .map(|link| link["capacity"].as_f64().unwrap()),
    );
    assert_eq!(capacities, [2.0, 3.0, 3.0]);
}

#[test]
fn windows_and_spreadsheets_change_nothing() {
    let folder = Folder::starter();
    let clean = folder.json("solve problem.toml -o plan.json");
    let audit = folder.json("evaluate problem.toml plan.json");
    folder.write(
        "experiments.csv",
        format!(
            "Trials;;\n\n{}",
            folder.read("experiments.csv").replace(',', " ; ").replace('.', ",")
        ),
    );
    folder.replace("problem.toml", "10.0", "10");
    folder.replace("plan.json", "\"format\": 1", "\"format\": 1.0");
    for name in ["problem.toml", "plan.json", "experiments.csv", "network.csv"] {
        let text = format!("\u{feff}{}", folder.read(name).replace('\n', "\r\n"));
        folder.write(name, Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)));
    }
    assert_eq!(folder.json("solve problem.toml"), clean);
    assert_eq!(folder.json("evaluate problem.toml plan.json"), audit);
}

#[test]
fn an_output_is_replaced_whole_or_not_at_all() {
    let folder = Folder::starter();
    folder.write("plan.json", "precious");
    folder.expect(2, "solve problem.toml --gap 0 -o plan.json");
    folder.expect(2, "solve problem.toml -o problem.toml");
    folder.expect(2, "solve problem.toml -o nowhere/plan.json");
    assert_eq!(folder.read("plan.json"), "precious");
    folder.expect(0, "solve problem.toml -o plan.json");
    assert!(folder.read("plan.json").starts_with('{'));
    assert_eq!(folder.0.path().read_dir().unwrap().count(), 4);
}
