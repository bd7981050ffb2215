use std::process::Stdio;

use crate::{Folder, agree, assert_says, repository};

#[test]
fn every_example_solves_evaluates_and_compares() {
    let folder = Folder::copy_of("configs");
    let names = repository("configs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let examples = Vec::from_iter(names.filter(|name| name.ends_with(".toml")));
    assert!(examples.len() >= 7);
    for name in examples {
        let plan = folder.json(&format!("solve {name} -o plan.json"));
        assert!(plan["bound"]["gap"].as_f64().unwrap() <= 1e-3, "{name}");
        let audit = folder.json(&format!("evaluate {name} plan.json --seed 1"));
        assert!(audit["feasible"] == true && agree(&audit["utility"], &plan["utility"]), "{name}");
        let all = folder.json(&format!("compare {name} --iterations 10"));
        let gaps = Vec::from_iter(
            all["algorithms"]
                .as_array()
                .unwrap()
                .iter()
                .map(|row| row["bound"]["gap"].as_f64().unwrap()),
        );
        assert!(gaps.len() == 5 && gaps[0] <= 1e-3 && gaps[0] < gaps[3], "{name}: {gaps:?}");
    }
}

#[test]
fn the_starter_goes_through_every_command() {
    let folder = Folder::starter();
    assert_says(&folder.expect(2, "init .").1, &["exists already"]);
    assert_says(
        &folder.expect(0, "check problem.toml").0,
        &["6 nodes", "5 experiments", "office/yield"],
    );
    let (summary, warnings) = folder.expect(0, "solve problem.toml -o plan.json");
    assert_says(
        &summary,
        &["at least 99.9", "of the optimum", "lab/yield", "worth upgrading", "barn → lab"],
    );
    assert_eq!(warnings, "");
    assert_eq!(
        folder.expect(0, "solve problem.toml --json --threads 1").0,
        folder.read("plan.json")
    );
    assert!(
        folder
            .expect(0, "routes problem.toml plan.json")
            .0
            .starts_with("source,experiment,learner,rate,path\n")
    );
    assert_says(
        &folder.expect(0, "routes problem.toml plan.json --form forwarding").0,
        &[",forward,", ",deliver,lab/yield,", ",drop,"],
    );
    assert!(agree(
        &folder.json("simulate problem.toml plan.json")["utility"],
        &folder.json("solve problem.toml")["utility"]
    ));
    assert_eq!(
        folder.json("simulate problem.toml plan.json --stages 2 --runs 3")["stages"][7]["stage"],
        2
    );
    folder.expect(0, "report problem.toml plan.json -o report.html --compare --stages 2 --runs 3");
    assert_says(
        &folder.read("report.html"),
        &["<svg", "of the optimum", "max-alpha", "prediction error", "replanned"],
    );
}

#[test]
fn full_links_and_unreachable_learners_get_warnings() {
    let folder = Folder::starter();
    folder.replace("problem.toml", "max_utilization = 0.8", "directed = true");
    folder.replace("network.csv", "barn,lab", "lab,barn");
    let (summary, warnings) = folder.expect(0, "solve problem.toml -o plan.json");
    assert_says(
        &warnings,
        &["nothing can reach the learner `lab/yield`", "no steady state", "max_utilization"],
    );
    assert_says(&summary, &["nothing"]);
    assert_says(
        &folder.expect(0, "simulate problem.toml plan.json --runs 2").1,
        &["max_utilization"],
    );
}

#[test]
fn evaluate_lists_broken_constraints() {
    let folder = Folder::starter();
    folder.write(
        "plan.json",
        r#"{"routes": [{"source": "north field/yield", "learner": "lab/yield", "rate": 5,
        "path": ["north field", "barn", "lab"], "experiments": {"both": 5}}]}"#,
    );
    assert_says(
        &folder.expect(1, "evaluate problem.toml plan.json").0,
        &["3 constraints", "`barn` to `lab` carries 5", "both` is sent at 5"],
    );
    folder.expect(2, "simulate problem.toml plan.json");
}

#[test]
fn generated_problems_solve_and_follow_their_options() {
    let folder = Folder::starter();
    for (topology, nodes) in
        [("geant", 22), ("grid:3,4", 12), ("dag:3,4,0.5", 12), ("network.csv", 6)]
    {
        assert_eq!(folder.json(&format!("topology {topology}"))["nodes"], nodes);
        folder.expect(0, &format!("generate --topology {topology} --sources 2 --learners 2 --experiments 6 --features 4 -o p.toml"));
        let found = folder.json("check p.toml");
        assert!(
            found["nodes"] == nodes
                && found["sources"] == 4
                && found["learners"][1]["channels"] == 6
        );
        assert_eq!(folder.json("solve p.toml")["status"], "converged");
    }
    let text = |seed| folder.expect(0, &format!("generate --topology er --seed {seed}")).0;
    assert!(text(1) == text(1) && text(1) != text(2));
}

#[test]
fn names_stay_text_in_reports_and_spreadsheets() {
    let folder = Folder::starter();
    for file in ["problem.toml", "network.csv"] {
        folder.replace(file, "office", "<script>'東京&");
        folder.replace(file, "north field", "=SUM(A1)");
    }
    folder.replace("experiments.csv", "both", "\"<img src=\"\"x\"\">\"");
    folder.expect(0, "solve problem.toml -o plan.json --report report.html");
    let report = folder.read("report.html");
    assert!(
        !report.contains("<script")
            && !report.contains("<img")
            && !report.contains("http:")
            && !report.contains("https:")
    );
    assert_says(&report, &["&lt;script&gt;&#39;東京&amp;", "&lt;img src=&quot;x&quot;&gt;"]);
    for form in ["source", "forwarding"] {
        let table = folder.expect(0, &format!("routes problem.toml plan.json --form {form}")).0;
        assert!(table.contains("'=SUM(A1)") && !table.contains(",=") && !table.contains("\n="));
    }
}

#[test]
fn every_command_has_an_example_and_a_completion() {
    let folder = Folder::empty();
    let (help, script) = (folder.expect(0, "--help").0, folder.expect(0, "completions bash").0);
    let tasks = help.split("Options:").next().unwrap();
    let listed = tasks.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let commands = Vec::from_iter(listed);
    assert_eq!(commands.len(), 20);
    for command in commands {
        assert_says(
            folder.expect(0, &format!("{command} --help")).0.split("Example").nth(1).unwrap(),
            &[&format!("edn {command} ")],
        );
        assert_says(&script, &[command]);
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let (folder, (reader, writer)) = (Folder::empty(), std::io::pipe().unwrap());
    drop(reader);
    let output = folder.command("generate --topology er").stdout(writer).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[cfg(unix)]
#[test]
fn ctrl_c_still_writes_a_plan() {
    use std::io::BufRead;

    let folder = Folder::starter();
    // The warning about this shows that the handler is in place.
    folder.replace("network.csv", "barn,lab,5", "barn,lab,5\nlab,barn,5");
    let mut child =
        folder.command("solve problem.toml --algorithm fw --iterations 1000000 -o plan.json");
    let mut child = child.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    std::io::BufReader::new(child.stderr.take().unwrap()).read_line(&mut String::new()).unwrap();
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    assert!(child.wait().unwrap().success());
    assert_says(&folder.read("plan.json"), &["\"cancelled\"", "\"path\""]);
    assert_eq!(folder.json("evaluate problem.toml plan.json")["feasible"], true);
}
