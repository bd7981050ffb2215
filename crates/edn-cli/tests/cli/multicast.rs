//! Multicast through the commands.

use crate::{Folder, assert_says};

#[test]
fn routes_reports_and_comparisons_speak_of_trees() {
    let folder = Folder::copy_of("configs");
    let (summary, _) = folder.expect(0, "solve multicast.toml -o plan.json --report report.html");
    assert_says(&summary, &["trees"]);
    assert_says(&folder.read("report.html"), &["Nodes copy samples"]);
    assert_eq!(folder.json("evaluate multicast.toml plan.json")["feasible"], true);
    assert_says(&folder.expect(0, "routes multicast.toml plan.json").0, &["rate,path,tree"]);
    let (tables, _) = folder.expect(0, "routes multicast.toml plan.json --form forwarding");
    assert_says(&tables, &["probability,rate,tree", ",label,", ",copy,"]);

    folder.replace("multicast.toml", "multicast = true", "");
    assert_says(&folder.expect(1, "evaluate multicast.toml plan.json").0, &["multicast = true"]);
    let (summary, _) = folder.expect(0, "compare multicast.toml --iterations 3");
    assert_says(&summary, &["With `multicast = true`"]);
    let generated = folder.expect(0, "generate --topology geant --types 1 --multicast").0;
    assert_says(&generated, &["multicast = true"]);
}

#[test]
fn a_row_goes_to_every_learner_of_its_tree() {
    let folder = Folder::empty();
    let rows: String = (0..400).map(|i| format!("roof,{},{}\n", i % 17, (i * i) % 23)).collect();
    folder.write("log.csv", format!("site,x,y\n{rows}"));
    folder.write(
        "problem.toml",
        r#"
        horizon = 100
        network.multicast = true
        network.links = [{ from = "roof", to = "a", capacity = 1 }, { from = "a", to = "b", capacity = 1 }]
        types = [{ name = "t", log = { file = "log.csv", model = "y ~ x", node = "site", rate = 4 } }]
        learners = [{ node = "a", type = "t" }, { node = "b", type = "t" }]
        "#,
    );
    folder.expect(0, "solve problem.toml -o plan.json");
    let (sent, _) = folder.expect(0, "filter problem.toml plan.json log.csv");
    let lines: Vec<&str> = sent.lines().skip(1).collect();
    // A quarter of the rows, within five standard deviations.
    assert!((lines.len() as f64 / 2.0 - 100.0).abs() < 5.0 * 75_f64.sqrt());
    assert!(lines.chunks(2).all(|pair| pair[0].replace("a/t", "b/t") == pair[1]));
}
