//! Inputs that are large for the memory that the process may have.

use std::process::Command;

use super::*;
use crate::assert_says;

/// Room for the program and its reserve, and for about a hundred megabytes more.
const LIMIT_KILOBYTES: usize = 500_000;

impl Folder {
    /// The warnings or the error of a command that must exit with `code`, within the limit.
    #[track_caller]
    fn expect_in_little_memory(&self, code: i32, args: &str) -> String {
        let script = format!("ulimit -v {LIMIT_KILOBYTES}; exec \"$0\" {args} --threads 1");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_edn")]).current_dir(self.0.path());
        let output = shell.output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(code), "edn {args}: {said}");
        said
    }
}

#[test]
fn what_would_not_fit_is_refused_by_name() {
    let folder = Folder::planned_plainly();
    folder.write("rows", "x,y\n".to_owned() + &"1,2\n2,5\n3,5\n".repeat(1_000_000));
    folder.write(
        "links",
        String::from_iter((0..1_000_000).map(|link| format!("n{} m{}\n", link % 999, link / 999))),
    );
    for (args, file) in [
        ("init q --log rows --model y~x", "rows"),
        ("fit p/problem.toml rows", "rows"),
        ("topology links", "links"),
    ] {
        assert_says(&folder.expect_in_little_memory(2, args), &[file, "memory", "limit"]);
    }
}

#[test]
fn learners_share_their_log() {
    let folder = Folder::empty();
    folder
        .write("log", format!("{HEADER}\n{}", lines(&readings(0..500), Reading::row).repeat(400)));
    let each = |entry: &str| {
        Vec::from_iter((0..300).map(|it| entry.replace('#', &it.to_string()))).join(",")
    };
    let problem = format!(
        "horizon = 10\nnetwork.links = [{}]\nlearners = [{}]\n\
         types = [{{ name = 'y', log = {{ file = 'log', model = 'y ~ x', node = 'site', rate = 10 }} }}]",
        each("{ from = 'mast', to = 'lab#', capacity = 1 }"),
        each("{ node = 'lab#', type = 'y' }"),
    );
    folder.write("problem.toml", problem);
    // A copy for each would take 960 MB.
    folder.expect_in_little_memory(0, "check problem.toml");
}
