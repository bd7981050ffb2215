//! What a shell does around a command: it redirects the standard streams, and passes on Ctrl-C.

use std::fs::{File, OpenOptions};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use crate::{Folder, assert_says};

fn weather() -> Folder {
    let folder = Folder::copy_of("configs/weather");
    folder.expect(0, "solve problem.toml -o plan.json");
    folder
}

#[track_caller]
fn assert_refused(folder: &Folder, command: &mut Command, input: &str) {
    let before = folder.read(input);
    let output = command.stderr(Stdio::piped()).spawn().unwrap().wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(2), "{command:?}");
    assert_says(&String::from_utf8_lossy(&output.stderr), &["is an input"]);
    assert!(folder.read(input) == before, "{command:?}");
}

#[test]
fn no_command_replaces_the_file_behind_stdin_or_a_pattern() {
    let folder = weather();
    for args in [
        "fit problem.toml - --predict log.csv -o rows.csv",
        "fit problem.toml log.csv --predict - -o rows.csv",
        "fit problem.toml log.csv --predict row?.csv -o rows.csv",
        "report problem.toml plan.json --backtest - -o rows.csv",
        "report problem.toml plan.json --backtest row?.csv -o rows.csv",
        "filter problem.toml plan.json - -o rows.csv",
        "report problem.toml plan.json --budget - -o rows.csv",
    ] {
        let rows = File::open(folder.0.path().join("rows.csv")).unwrap();
        assert_refused(&folder, folder.command(args).stdin(rows), "rows.csv");
    }
}

#[test]
fn no_command_prints_onto_the_end_of_what_it_reads() {
    let folder = weather();
    folder.expect(0, "deploy problem.toml plan.json net");
    for (args, input) in [
        ("filter problem.toml plan.json rows.csv", "rows.csv"),
        ("filter problem.toml plan.json -", "rows.csv"),
        ("fit problem.toml log.csv --predict rows.csv", "rows.csv"),
        ("backtest problem.toml plan.json rows.csv", "rows.csv"),
        ("budget problem.toml rows.csv", "rows.csv"),
        ("send net/EWR rows.csv --json", "rows.csv"),
        ("receive net/Queens -o rows.csv --idle 0", "rows.csv"),
        ("routes problem.toml plan.json", "plan.json"),
        ("check problem.toml", "log.csv"),
        ("solve problem.toml", "problem.toml"),
    ] {
        let path = folder.0.path().join(input);
        let (start, end) = (File::open(&path), OpenOptions::new().append(true).open(&path));
        assert_refused(
            &folder,
            folder.command(args).stdin(start.unwrap()).stdout(end.unwrap()),
            input,
        );
    }
}

#[test]
fn ctrl_c_leaves_no_file_behind() {
    const SIGINT: i32 = 2;
    let folder = weather();
    // The warning of a bad first row shows that the output is open, and the many rows after it take a while.
    let rows = folder.read("rows.csv");
    let (header, body) = rows.split_once('\n').unwrap();
    folder.write("long.csv", format!("{header}\nbad,row\n{}", body.repeat(100)));
    let files = || folder.0.path().read_dir().unwrap().count();
    let before = files();

    let mut command =
        folder.command("filter problem.toml plan.json long.csv --skip-bad-rows -o sent.csv");
    let mut filter = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut warnings =
        std::io::BufRead::lines(std::io::BufReader::new(filter.stderr.take().unwrap()));
    assert!(warnings.any(|warning| warning.unwrap().contains("long.csv: skipped")));
    Command::new("sh").args(["-c", &format!("kill -INT {}", filter.id())]).status().unwrap();
    assert_eq!(filter.wait().unwrap().signal(), Some(SIGINT));
    assert_eq!(files(), before);
}
