//! An output harms no input and no other output, and goes where its links lead.

use crate::{Folder, assert_says};

/// With a problem, `files.toml`, that names every kind of file, and a plan for it.
fn solved() -> Folder {
    let folder = Folder::copy_of("crates/edn-cli/tests/format-1");
    folder.expect(0, "solve files.toml -o plan.json");
    folder
}

const PROBLEM_FILES: [&str; 6] = [
    "files.toml",
    "network.gml",
    "experiments.csv",
    "rates.csv",
    "covariance.csv",
    "observations.csv",
];

/// Each command that writes, up to its output's name, with the files that it reads.
fn writing_commands() -> [(&'static str, Vec<&'static str>); 5] {
    let with_plan = [&PROBLEM_FILES[..], &["plan.json"]].concat();
    [
        ("solve files.toml -o", PROBLEM_FILES.into()),
        ("solve files.toml --report", PROBLEM_FILES.into()),
        ("routes files.toml plan.json -o", with_plan.clone()),
        ("report files.toml plan.json -o", with_plan),
        ("generate --topology network.gml --sources 1 --learners 1 -o", vec!["network.gml"]),
    ]
}

/// Tries to write over each input of each command, by the name that `spell` makes for it.
fn assert_inputs_are_safe(folder: &Folder, spell: impl Fn(&str) -> String) {
    for (command, inputs) in writing_commands() {
        for input in inputs {
            let before = folder.read(input);
            let (_, complaint) = folder.expect(2, &format!("{command} {}", spell(input)));
            assert_says(&complaint, &["is an input", input]);
            assert_eq!(folder.read(input), before);
        }
    }
}

#[test]
fn no_command_writes_over_a_file_that_it_read() {
    let folder = solved();
    std::fs::create_dir(folder.0.path().join("sub")).unwrap();
    for prefix in ["", "./", "sub/../"] {
        assert_inputs_are_safe(&folder, |input| format!("{prefix}{input}"));
    }
}

#[test]
fn a_hard_link_to_an_input_is_that_input() {
    let folder = solved();
    let path = |name: &str| folder.0.path().join(name);
    for input in PROBLEM_FILES.into_iter().chain(["plan.json"]) {
        std::fs::hard_link(path(input), path(&format!("twin-{input}"))).unwrap();
    }
    assert_inputs_are_safe(&folder, |input| format!("twin-{input}"));
}

#[test]
fn two_outputs_cannot_be_one_file() {
    let folder = Folder::starter();
    let path = |name: &str| folder.0.path().join(name);
    folder.write("old", "precious");
    std::fs::hard_link(path("old"), path("twin")).unwrap();
    for (plan, report) in [("new", "new"), ("new", "./new"), ("old", "./old"), ("old", "twin")] {
        let command = format!("solve problem.toml -o {plan} --report {report}");
        assert_says(&folder.expect(2, &command).1, &["name two files"]);
    }
    assert!(!path("new").exists());
    assert_eq!(folder.read("old"), "precious");
}

#[test]
fn a_folder_is_no_output() {
    let folder = Folder::starter();
    for name in [".", "new/", "network.csv/"] {
        let command = format!("solve problem.toml -o {name}");
        assert_says(&folder.expect(2, &command).1, &["is a folder"]);
    }
}

#[cfg(unix)]
mod links {
    use std::fs::File;

    use super::{PROBLEM_FILES, assert_inputs_are_safe, solved, writing_commands};
    use crate::{Folder, assert_says};

    fn link(folder: &Folder, name: &str, target: &str) {
        std::os::unix::fs::symlink(target, folder.0.path().join(name)).unwrap();
    }

    fn is_link(folder: &Folder, name: &str) -> bool {
        folder.0.path().join(name).is_symlink()
    }

    /// A file as a shell opens it for `>>`.
    fn appending(folder: &Folder, name: &str) -> File {
        File::options().append(true).open(folder.0.path().join(name)).unwrap()
    }

    #[test]
    fn a_link_to_an_input_is_that_input() {
        let folder = solved();
        link(&folder, "here", ".");
        for input in PROBLEM_FILES.into_iter().chain(["plan.json"]) {
            link(&folder, &format!("link-{input}"), input);
        }
        assert_inputs_are_safe(&folder, |input| format!("link-{input}"));
        assert_inputs_are_safe(&folder, |input| format!("here/{input}"));
    }

    #[test]
    fn an_input_that_was_read_through_a_link_is_safe() {
        let folder = Folder::starter();
        link(&folder, "link.csv", "network.csv");
        folder.replace("problem.toml", "network.csv", "link.csv");
        assert_says(&folder.expect(2, "solve problem.toml -o network.csv").1, &["is an input"]);
    }

    #[test]
    fn a_dangling_link_is_followed_from_its_own_folder() {
        let folder = Folder::starter();
        std::fs::create_dir(folder.0.path().join("sub")).unwrap();
        link(&folder, "first", "sub/second");
        link(&folder, "sub/second", "plan.json");
        let clash = folder.expect(2, "solve problem.toml -o first --report sub/plan.json").1;
        assert_says(&clash, &["name two files"]);

        // The second run finds a file behind the links.
        for seed in [1, 2] {
            let (plan, _) =
                folder.expect(0, &format!("solve problem.toml --json --seed {seed} -o first"));
            assert_eq!(folder.read("sub/plan.json"), plan);
            assert!(is_link(&folder, "first") && is_link(&folder, "sub/second"));
        }
    }

    #[test]
    fn links_that_lead_nowhere_are_refused() {
        let folder = Folder::starter();
        link(&folder, "loop", "loop");
        link(&folder, "lost", "nowhere/plan.json");
        assert_says(&folder.expect(2, "solve problem.toml -o loop").1, &["circle"]);
        assert_says(&folder.expect(2, "solve problem.toml -o lost").1, &["its folder exists"]);
        assert!(is_link(&folder, "loop") && is_link(&folder, "lost"));
    }

    #[test]
    fn a_link_to_standard_output_adds_to_a_log() {
        let folder = solved();
        link(&folder, "stdout", "/dev/fd/1");
        link(&folder, "out", "stdout");
        for (command, _) in writing_commands() {
            folder.expect(0, &format!("{command} expected"));
            folder.write("log", "earlier\n");
            // One descriptor for both runs, as in `{ edn …; edn …; } >> log`.
            let log = appending(&folder, "log");
            for _ in 0..2 {
                let mut run = folder.command(&format!("{command} out --quiet"));
                assert!(run.stdout(log.try_clone().unwrap()).status().unwrap().success());
            }
            assert_eq!(folder.read("log"), format!("earlier\n{0}{0}", folder.read("expected")));
            assert!(is_link(&folder, "out") && is_link(&folder, "stdout"));
        }
    }

    #[test]
    fn the_summary_follows_a_plan_on_standard_output() {
        let folder = Folder::starter();
        link(&folder, "out", "/dev/fd/1");
        let (summary, _) = folder.expect(0, "solve problem.toml -o plan.json");
        let both = folder.read("plan.json") + &summary;

        let (piped, _) = folder.expect(0, "solve problem.toml -o out");
        assert_eq!(piped, both);
        let log = File::create(folder.0.path().join("log")).unwrap();
        assert!(
            folder.command("solve problem.toml -o out").stdout(log).status().unwrap().success()
        );
        assert_eq!(folder.read("log"), both);
    }

    #[test]
    fn a_link_to_standard_error_adds_to_a_log() {
        let folder = Folder::starter();
        link(&folder, "err", "/dev/fd/2");
        folder.write("log", "earlier\n");
        let mut run = folder.command("solve problem.toml --json -o err");
        let plan = run.stderr(appending(&folder, "log")).output().unwrap().stdout;
        assert_eq!(folder.read("log").as_bytes(), [b"earlier\n", plan.as_slice()].concat());
    }

    // Elsewhere a descriptor's name need not reveal the file behind it.
    #[cfg(target_os = "linux")]
    #[test]
    fn a_redirected_output_is_the_file_behind_it() {
        let folder = Folder::starter();
        link(&folder, "out", "/dev/fd/1");
        folder.write("log", "earlier\n");
        for (options, file) in [("-o out", "network.csv"), ("-o out --report log", "log")] {
            let before = folder.read(file);
            let mut run = folder.command(&format!("solve problem.toml {options}"));
            let output = run.stdout(appending(&folder, file)).output().unwrap();
            assert_eq!(output.status.code(), Some(2));
            assert_eq!(folder.read(file), before);
        }
    }
}

#[test]
fn a_generated_problem_reads_back_with_a_control_character_in_a_name() {
    let folder = Folder::empty();
    folder.write("odd\u{7f}.csv", "from,to\nhub\u{7f},a\nhub\u{7f},b\n");
    folder.expect(0, "generate --topology odd\u{7f}.csv --sources 1 --learners 1 -o problem.toml");
    assert_eq!(folder.json("check problem.toml")["nodes"], 3);
}
