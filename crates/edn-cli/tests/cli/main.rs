//! The `edn` program, run as its users run it.

mod adapt;
mod bad_input;
mod budget;
mod commands;
mod families;
mod features;
mod files;
mod filter;
mod formats;
mod intervals;
mod loggers;
mod logs;
mod long_alarms;
mod multicast;
#[cfg(unix)]
mod network;
mod outputs;
#[cfg(unix)]
mod redirection;
mod release;
mod units;
mod weights;
mod year;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

/// A scratch folder to run in.
struct Folder(tempfile::TempDir);

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

impl Folder {
    fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With the files of `edn init`.
    fn starter() -> Self {
        let folder = Self::empty();
        folder.json("init .");
        folder
    }

    /// With copies of the files in a folder of the repository, and of those in its folders.
    fn copy_of(path: &str) -> Self {
        fn copy(from: &Path, to: &Path) {
            for entry in from.read_dir().unwrap().map(Result::unwrap) {
                let to = to.join(entry.file_name());
                if entry.path().is_dir() {
                    std::fs::create_dir(&to).unwrap();
                    copy(&entry.path(), &to);
                } else {
                    std::fs::copy(entry.path(), to).unwrap();
                }
            }
        }
        let folder = Self::empty();
        copy(&repository(path), folder.0.path());
        folder
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn replace(&self, name: &str, from: &str, to: &str) {
        assert!(self.read(name).contains(from), "{from}");
        self.write(name, self.read(name).replace(from, to));
    }

    fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_edn"));
        command.current_dir(self.0.path()).args(args.split_whitespace());
        command
    }

    /// Stdout and stderr of a command that must exit with `code`.
    #[track_caller]
    fn expect(&self, code: i32, args: &str) -> (String, String) {
        let Output { status, stdout, stderr } = self.command(args).output().unwrap();
        let (stdout, stderr) =
            (String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap());
        assert_eq!(status.code(), Some(code), "edn {args}: {stderr}");
        (stdout, stderr)
    }

    #[track_caller]
    fn json(&self, args: &str) -> Value {
        serde_json::from_str(&self.expect(0, &format!("{args} --json")).0).unwrap()
    }
}

#[track_caller]
fn assert_says(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "{part:?} is not in:\n{text}"));
}

/// Whether two estimates agree to five standard errors.
fn agree(a: &Value, b: &Value) -> bool {
    let [a, b] =
        [a, b].map(|estimate| ["mean", "stderr"].map(|key| estimate[key].as_f64().unwrap()));
    (a[0] - b[0]).abs() <= 5.0 * a[1].hypot(b[1])
}
